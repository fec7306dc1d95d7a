"""From readings to an estimate: direct inversion, Newton, the posterior and the verdict."""
