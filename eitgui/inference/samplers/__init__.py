"""Posteriors of any hypothesis. They know its parameters, prior and prediction, and no physics."""
