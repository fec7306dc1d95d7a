"""Placements, numbers and answers in plain words."""
