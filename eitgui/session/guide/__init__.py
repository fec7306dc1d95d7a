"""What a session does next, in the operator's words. It follows from the events alone."""
