"""Bayesian machinery for one model, y = f(θ) + U·a + e. It knows no EIT.

`fit` gives the likeliest θ, the scales of the errors and the evidence; `Fit.screen` what further
columns would gain; and `sample` the posterior. A *point* is a label, such as a sign, followed by
the continuous unknowns θ. Many points are the columns of an array.
"""
