"""Many runs with their truths, and the figures of the bench that took them. It needs no Qt."""
