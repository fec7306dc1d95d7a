"""Every number on which a verdict turns.

Benchmarks on simulated tanks give their error rates: `empty_tanks` and `hand_empty` for an object
where there is none, `ragged_tanks` for the count, and `simulated_ellipses` and `deep_tanks` for an
answer that is withheld or does not cover the truth.
"""

# Step 1: the log of an object's evidence over an empty tank's.
SURE_NATS = 5.0  # above this there is an object
DOUBTFUL_NATS = 2.0  # below this there is no sign of one

# Step 1: how many objects?
SURE_OF_COUNT = 0.8
NATS_AGAINST_COUNT = {1: 0.0, 2: 1.5, 3: 7.0, 4: 12.0}  # with few readings, beforehand
WORTH_ANOTHER_MISFIT = 0.04  # and what one object must leave, for two to be tried
LEAST_PATTERN_RATIO = 1.6  # with many: by this a further object must cut the pattern left over
MODEL_PATTERN = 0.03  # which counts as no less than this share of the signal
PATTERN_FREEDOM = 12.0  # the independent numbers in such a pattern, which turn a ratio into nats
WHITE_SMOOTHNESS = 3.0  # a residual that is no smoother than this is noise, and is believed
CROWDED = 1.5  # two centres' distance over the sum of their radii, for one more to be tried
BUMP = 0.4  # of its close neighbour's radius: a smaller object must show apart from it
AS_LONG_AS_TWO = 1.25  # a1/a2 in deep water, where no free outline would show a waist
WORTH_AN_OUTLINE = 0.04  # what ellipses must leave, for their outlines to be set free

# Step 2: does the winner explain the readings? Shares are of the signal, with drift taken out.
MOST_MISFIT = 0.3  # for few readings, what may be left beyond plausible noise
MOST_PATTERN = 0.12  # for many, the pattern that neither its outline nor the electrodes explain
FAINT_PATTERN = 0.005  # what a real empty tank may show, as a share of the baseline
FAINT_CHANGE = 0.012  # and with its noise; a smaller change must be told from smooth noise
PATTERN_NATS = 6.0  # the evidence that makes a pattern more than chance
MOST_NOISE_EXCESS = 3.0  # scatter, over what the baseline leads one to expect
MOST_SLIP_SHARE = 0.04  # of the readings; so under 25 readings, none

# Step 2: could the readings have shown a rival?
WIDEST_REGION = 0.2  # tank radii, from the middle of the centre's 95% region to its edge
SURE_OF_FORM_NATS = 4.0  # on a staggered ring
LEVEL_FORM_NATS = 25.0  # on a level one, where the other form must also leave
FORM_MISFIT_RATIO = 3.0  # so many times as much of the signal
DISH_DEPTH = 1.0  # tank radii
SURE_OF_KIND = 0.95
PLAIN_SDS = 6.0  # an object's signal over the scatter, for it to be ruled out
SUSPECT_LEVEL = 0.02  # tank radii: more than a faint object displaces
LEAST_BEYOND_LEVEL = 0.5  # of such an object's signal, that the water alone could not have made
LARGEST_UNSEEN_RADIUS = 0.5  # "no anomaly" is not said if a larger object could have been missed

# Where the baseline is no tank's, or there is none.
FEWEST_UNAIDED = 20  # readings
CLOSE_FIT = 0.15  # of the signal: an object that leaves less bears out a gain for each channel
PLAIN_SHARE = 0.02  # of the readings: a real ring's flaws can pass for an object that changes less
SURE_NATS_WITHOUT_BASELINE = 12.0
MOST_UNKNOWN_GAIN = 0.04  # of a reading, once the objects and each electrode's errors are fitted
MOST_PATTERN_WITHOUT_BASELINE = 0.2

# What is said of the shape.
LEAST_RESOLVED_ASPECT = 1.15  # real discs come out at up to about this
WIDEST_RESOLVED_TURN_DEG = 60.0  # of the orientation's whole interval
RAGGED = 0.04  # the depth of an outline's lobes, as a share of its radius

# When the water's level is said to have changed.
CLEAR_LEVEL_SDS = 4.0
NOTABLE_LEVEL = 0.01  # tank radii

# Faults of the bench.
WORTH_FITTING_NATS = -3.5  # a fault's log odds by the screen
SUSPECT_FAULT = 0.1  # with this chance, the readings that it would spoil are left out
SURE_OF_FAULT = 0.9  # and with this it is named
FEWEST_FOR_A_FAULT = 6  # readings; from fewer, some object can mimic any
