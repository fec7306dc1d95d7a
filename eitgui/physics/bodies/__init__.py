"""How each body scatters whatever field a tank gives it.

With Λ the map from potential to current on a body's surface, seen from within, and V the potential
of charges there, a body of contrast γ = κ − 1 scatters with the strength (V + 1/(γ·Λ))⁻¹.
"""
