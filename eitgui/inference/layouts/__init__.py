"""Which four electrodes each value of an unlabelled vector belongs to."""
