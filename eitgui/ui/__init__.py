"""The window. It shows snapshots and passes on commands; it does no numerics."""
