"""The parts of the window's three columns."""
