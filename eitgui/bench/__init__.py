"""From instruments to readings: reversal, settling, repeats and limits.

A `profile.Profile` describes a bench, and `connect` makes a `base.Bench` of it. All that switches
current on or off is here. What speaks to one model of instrument belongs in `drivers`.
"""
