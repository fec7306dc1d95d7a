"""What unlabelled arrays hold, and the pairing of frames with their baseline."""
