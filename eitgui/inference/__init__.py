"""From readings to an answer. Start at `solve`.

`model` is the one likelihood, `search` chooses which hypotheses are fitted, and `verdict` judges
them. `paper` holds the direct method and Newton's, and `layouts` finds the order of unlabelled
values from their baseline.
"""
