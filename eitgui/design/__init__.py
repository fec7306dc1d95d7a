"""Where to measure next, and when to stop. Start at `planner.suggest_next`.

Whatever scores a placement before it is read belongs here: the expected gain, plans of several
placements, and the paper's two criteria.
"""
