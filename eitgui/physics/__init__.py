"""Geometry and forward models. The tank is the unit disc and points are complex numbers."""
