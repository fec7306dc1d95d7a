"""A deep cylinder with small electrodes, and the balls and rods in it.

Readings are s·Z with s = conductivity × depth, so the flat tank is the term that is even in height.
"""
