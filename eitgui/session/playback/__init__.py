"""The loop on a recording: reading by reading, or frame by frame."""
