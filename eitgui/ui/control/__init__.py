"""Between the widgets and the loop: the controller, its thread, and what can be asked of it."""
