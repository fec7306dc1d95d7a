"""Compare the hypotheses, ask whether the winner explains the readings, and say so."""
