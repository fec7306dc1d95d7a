"""Every number on which a verdict turns.

Benchmarks on simulated tanks give their error rates: `empty_tanks` and `hand_empty` for an object
where there is none, `ragged_tanks` for the count, and `simulated_ellipses` and `deep_tanks` for an
answer that is withheld or does not cover the truth.
"""

# Which hypothesis leads? The log of an object's evidence over an empty tank's.
SURE_NATS = 5.0  # above this there is an object
DOUBTFUL_NATS = 2.0  # below this there is no sign of one
FEWEST_FOR_LAPLACE = 20  # readings; with fewer, the evidence is the sampler's

# What is against further objects beforehand, in nats.
NATS_AGAINST_COUNT = {1: 0.0, 2: 1.5, 3: 7.0, 4: 12.0}  # where the evidence is a sampler's
FURTHER_NATS = 4.0  # for each, where it is Laplace's
SPECK, SPECK_NATS = 0.1, 20.0  # for one of less than this radius that is at the wall
FOR_A_MIMIC = 200  # readings; with fewer, a speck that is alone counts in proportion
AT_THE_WALL = 0.15  # how near a body must come, to pass for an electrode's fault
ON_THE_WALL = 0.05  # a speck that comes so near counts twice
CROWD_NATS = 8.0  # for a dwarf among others; and for two within so many times their radii's sum:
TOUCHING, CROWDED = 1.05, 1.5  # in a flat tank, and in deep water
BLURRED_RADIUS = 0.15  # in deep water a thinner rod does what a ball of about this radius would
USUAL_OUTLINE, ODD_NATS = 0.05, 12.0  # the share of a signal that real outlines leave; the most
SURE_OF_COUNT = 0.8

# The material, where it is not stated.
GEL_NATS = 3.0  # against anything but plastic or metal
GEL_SDS = 1.5  # what the residual must show of a larger, fainter object, for one to be fitted
SMOOTH_GEL = 0.012  # one that puts a larger share of its signal down to flaws may be a crowd
MOST_GEL_CONTRAST = 0.85  # real plastic fits down to about this, so a gel's interval must end below

# Is one more worth fitting? Shares are of the signal, with drift taken out.
READINGS_FOR_COUNT = {2: 8, 3: 20, 4: 30}
WORTH_ANOTHER_MISFIT = 0.04  # what one object must leave of few readings
SHOWN_SDS, SHOWN_SHARE = 3.4, 0.05  # what the residual of many must show of a trial object
ODD_OUTLINE = 0.1  # or else put down to the outlines
WORTH_MIXING_NATS = 2.0  # how far a crowd of one form may be behind, for others to be tried
WORTH_AN_OUTLINE = 0.03  # what ellipses must put down to those, for them to be set free

# Does the leader predict the readings?
MOST_MISFIT = 0.3  # for few readings, what may be left beyond plausible noise
MOST_PATTERN = 0.12  # for many, what may be put down to uneven water
FAINT_PATTERN = 0.005  # what a real empty tank may show, as a share of the baseline
FAINT_CHANGE = 0.02  # and with its noise, which need not be white; stirred water showed 0.016
MOST_OF_A_FAINT_CHANGE = 0.3  # that objects may put down to flaws
MOST_NOISE_EXCESS = 3.0  # scatter, over what the baseline leads one to expect
MOST_UNPROVEN_NOISE = 0.003  # of the baseline; to expect more takes many readings, or repeats
MOST_SLIP_SHARE = 0.04  # of the readings; so under 25 readings, none

# Is it pinned down, and could the readings have shown a rival?
WIDEST_REGION = 0.2  # tank radii, from the middle of the centre's 95% region to its edge
SURE_OF_FORM_NATS = 4.0  # on a staggered ring
LEVEL_FORM_NATS = 25.0  # on a level one
DISH_DEPTH = 1.0  # tank radii
SURE_OF_KIND = 0.95
PLAIN_SDS = 6.0  # an object's signal over the scatter, for it to be ruled out
SUSPECT_LEVEL = 0.02  # tank radii: more than a faint object displaces
LEAST_BEYOND_LEVEL = 0.5  # of such an object's signal, that the water alone could not have made
FEWEST_BEYOND_THE_WATER = 5  # readings, more than its unknowns, for a tank to be called empty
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
