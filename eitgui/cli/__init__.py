"""The commands, a module for each. Start at `main.main`.

They parse flags, call the layers below, and print. Qt is imported only to open the window.
"""
