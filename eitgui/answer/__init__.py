"""An answer, stored once and said once.

`estimate.Estimate` holds a verdict, its objects and their rivals. `card.card_of` words it for the
window, the terminal, a notebook and the report, and `drawings` draws it. How numbers, placements
and faults are worded is here too. Nothing here estimates.
"""
