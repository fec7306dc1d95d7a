"""The loop on a bench."""
