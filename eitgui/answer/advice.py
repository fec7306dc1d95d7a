"""What each verdict tells the operator to do next."""

FOUND = "One anomaly explains the readings. Measure more only to narrow it down."
ALL_FOUND = "Together they explain the readings. Measure more only to narrow them down."
SEVERAL_VAGUE = "There is more than one object, but they are not pinned down yet. Measure more."
SOME_UNSURE = "Together they explain the readings, but some are unsure. Measure more."
VAGUE = "The readings do not pin the anomaly down yet. Measure more."
UNSURE = "No anomaly is certain yet. Measure more, all round the tank."
TOO_NOISY = (
    "Nothing stands out, but the readings are too few or too noisy to have shown an object. "
    "Measure more, all round the tank, or raise the current."
)
LEVEL_OR_OBJECT = (
    "Either the water's level has fallen, or an object is in the very middle: they read almost "
    "alike. If no water was added or lost, state a steady level. Else take the baseline again."
)
EMPTY = (
    "Nothing stands out from noise and drift. If there is an object, check that the baseline "
    "was taken without it, or raise the current."
)
WIRING = (
    "The baseline does not look like an empty round tank. Check the order and direction of the "
    "electrodes, that source and sense leads are not swapped, and any outline that you stated."
)
STAGGERED = (
    "The baseline fits a staggered ring, at heights of about {low} and {high} tank radii, far "
    "better than a level one. It cannot tell which screws are the higher. Is electrode 1 a lower "
    "one? Then state --heights {low} {high}, or else --heights {high} {low}. Your own "
    "measurements of them are better still."
)
TOO_DEEP = (
    "The baseline is that of deep water with short electrodes, and a tank that is not round must "
    "be flat. Keep the water no deeper than half the gap between neighbouring electrodes."
)
CHANGED = (
    "The readings changed, but not as one object would change them. Look for something large or "
    "in several parts, check that no lead has moved, or take the baseline again."
)
SEVERAL = "The objects tried do not explain the readings. Look for more, or for a loose lead."
DISAGREES = (
    "A reading disagrees with the rest. Take it again; if it stands, look for a second object."
)
NOTHING_LEFT = "No reading is left to give an answer. Mend the bench, and measure again."
GAINS_UNPROVEN = (
    "The baseline looks like a tank's only if each channel has its own gain, and so few readings "
    "cannot bear that out. Measure more, or state --unequal-gains."
)

# Where the baseline is no tank's. Each cause is followed by one of the endings.
NO_TANKS = {
    "common_mode": "The baseline is no tank's: the amplifier seems to pass common mode. ",
    "noise_floor": "The baseline is no tank's: its values seem to lie on a floor of noise. ",
    "no_tank": "The baseline shows no tank: its values are all of one size. ",
    "unknown": "The baseline is no tank's, for no cause that it shows. ",
}
PLACE_ALONE = "So only the place is given, and no size."
SEVERAL_ON_A_STRANGE_BOARD = "There may be several objects, and such readings cannot part them."
NOT_EVEN_A_PLACE = (
    "No one object stands out from the change. Check that current flows, and the order of the "
    "electrodes and of the values."
)

# With no baseline.
TOO_FEW_WITHOUT_BASELINE = (
    "With no baseline, it takes at least {fewest} different readings to tell an object from an "
    "uneven ring. Measure more, or measure the empty tank."
)
UNKNOWN_GAINS = (
    "The readings are {share:.0%} from any tank with objects in it. Either the channels have gains "
    "of their own, which only a baseline can show, or the electrodes are in another order."
)
FAINT_IN_DEPTH = (
    "With no baseline, nothing stands out. But in a deep tank a small ball or a thin rod changes "
    "the readings less than uneven screws do, so there may still be one. Measure the empty tank."
)
FAINT_WITHOUT_BASELINE = (
    "With no baseline, nothing stands out clearly from an uneven ring. Measure the empty tank."
)
EMPTY_BY_THE_MODEL = (
    "The readings are those of an empty tank. A baseline would show smaller objects."
)
UNFIT_WITHOUT_BASELINE = (
    "The readings are not those of an empty round tank, nor of one with a few objects in it. "
    "Measure the empty tank."
)


def another_shape(shape: str, aspect: float, rounding: float) -> str:
    what = {"oval": "an oval", "round": "a round tank"}.get(shape, "a rectangle")
    if shape != "round":
        what += f" of about {aspect:.1f} to 1" + ", with round corners," * bool(rounding)
    return (
        f"The baseline fits {what} far better than the tank that was assumed. State the tank's "
        "shape and its electrodes' places: in the profile, or by --rectangle, --oval or --outline."
    )
