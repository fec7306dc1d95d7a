"""Opening any file that the product knows: a recording, a session, a profile or a scenario."""
