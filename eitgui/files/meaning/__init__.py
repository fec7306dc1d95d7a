"""Other programs' files as recordings. It knows no bench and no session."""
