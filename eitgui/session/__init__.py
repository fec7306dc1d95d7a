"""The loop, on a bench or a recording; its guided steps; and its journal."""
