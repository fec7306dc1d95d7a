"""Forward models: what a tank and the bodies in it would read.

Tanks give fields (`tank`, `deep`), and bodies scatter them (`bodies`). A `Wall` is the way between
a tank's own places and the unit disc. Points are complex numbers, and lengths are tank radii. What
knows of noise, priors or instruments belongs elsewhere.
"""
