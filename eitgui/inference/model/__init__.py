"""What readings would be: tanks, hypotheses about their contents, and scatter."""
