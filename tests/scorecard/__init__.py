"""Hundreds of cases with known truths, each graded as wrong, short or right."""
