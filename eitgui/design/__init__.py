"""Design criteria, and the choice of the next placement."""
