"""A population is an array with a column for each particle. These are its rows.

The kind is a number whose digits choose each object's sign. Then comes the geometry: a block for
each object, which starts with its centre and size. Last is ln|μ| of each whose contrast is free.
"""

KIND, X, Y, LOG_RADIUS = range(4)
GEOMETRY = slice(X, None)
