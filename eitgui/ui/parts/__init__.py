"""Widgets, plots and colours that know nothing of a session."""
