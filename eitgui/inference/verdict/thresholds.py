"""Every number on which a verdict turns. The scorecard gives their error rates."""

# Which hypothesis leads? The log of an object's evidence over an empty tank's.
SURE_NATS = 5.0  # above this there is an object
DOUBTFUL_NATS = 2.0  # below this there is no sign of one
SURE_OF_COUNT = 0.8
LEAST_RIVAL = 0.05  # the chance of another explanation, for it to be given
WORTH_MORE_READINGS = 0.001  # the same of more objects that fit, where the leader does not

# Does the leader predict the readings?
MOST_MISFIT = 0.3  # the share of the signal that may be left, beyond plausible noise
MOST_PATTERN = 0.12  # and that may be put down to uneven water
PLAIN_STRAIN = 1.0  # the sds by which an error must exceed its usual size, to be a pattern
ENOUGH_TO_SHOW_NOISE = 35  # degrees of freedom, to tell a poor meter from a poor fit
FAINT_PATTERN = 0.005  # what a real empty tank may show, as a share of the baseline
MOST_OF_A_FAINT_CHANGE = 0.3  # that objects may put down to flaws
MOST_NOISE_EXCESS = 3.0  # scatter, over what the baseline leads one to expect
MOST_UNPROVEN_NOISE = 0.003  # of the baseline; to expect more takes many readings, or repeats
MOST_SLIP_SHARE = 0.04  # of the readings; so under 25 readings, none

# Is it pinned down, and could the readings have shown a rival?
WIDEST_REGION = 0.2  # tank radii, from the middle of the centre's 95% region to its edge
SURE_OF_FORM_NATS = 4.0  # on a staggered ring
LEVEL_FORM_NATS = 30.0  # on a level one
DISH_DEPTH = 1.0  # tank radii
SURE_OF_KIND = 0.95
PLAIN_SDS = 6.0  # an object's signal over the scatter, for it to be ruled out
WIDEST_GAP_DEG, SMALL_RADIUS = 50.0, 0.1  # past such a gap in the ring, an object that may hide
SUSPECT_LEVEL = 0.02  # tank radii: more than a faint object displaces
LEAST_BEYOND_LEVEL = 0.5  # of such an object's signal, that the water alone could not have made
FEWEST_BEYOND_THE_WATER = 5  # readings, more than its unknowns, for a tank to be called empty
LARGEST_UNSEEN_RADIUS = 0.5  # "no anomaly" is not said if a larger object could have been missed

# Where the baseline is no tank's, or there is none.
FEWEST_UNAIDED = 20  # readings
CLOSE_FIT = 0.15  # of the signal: an object that leaves less bears out a gain for each channel
PLACE_NATS = 3.0  # for a place alone; with real noise and no object, 72 frames stayed under this
WIDEST_PLACE = 0.3  # tank radii, as for WIDEST_REGION
LEAST_CORRELATION = 0.35  # of one object's signal with the change, for its place to be given
PLAIN_OFFSET_SDS = 2.0  # over its usual size; such an offset could hide an object in the middle
SURE_NATS_WITHOUT_BASELINE = 12.0
MOST_UNKNOWN_GAIN = 0.04  # of a reading, once the objects and each electrode's errors are fitted
MOST_PATTERN_WITHOUT_BASELINE = 0.2

# What is said of the shape.
LEAST_RESOLVED_ASPECT = 1.15  # real discs come out at up to about this
WIDEST_RESOLVED_TURN_DEG = 60.0  # of the orientation's whole interval
LOBED, RAGGED = 0.025, 0.04  # the depth of an outline's lobes, as a share of its radius
LOBES_SDS = 0.3  # by which they must exceed their usual size

# When the water's level is said to have changed.
CLEAR_LEVEL_SDS = 4.0
NOTABLE_LEVEL = 0.01  # tank radii

# Faults of the bench.
SUSPECT_FAULT = 0.1  # with this chance it is possible
SURE_OF_FAULT = 0.9  # and with this it is named
TO_TEST_A_FAULT = 3.5  # degrees of freedom; with fewer, a weak or moved electrode could fit any
