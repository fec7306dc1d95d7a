"""What is worked out only to be shown. It needs no Qt."""
