"""Which baselines a session takes, and the baseline of any placement."""
