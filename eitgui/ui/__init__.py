"""The window. Start at `app.open_window`.

It shows snapshots and passes on commands. `display` works out what is only shown, with no Qt;
`control` owns the one thread that touches the loop; the rest are widgets.
"""
