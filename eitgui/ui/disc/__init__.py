"""The picture of the tank."""
