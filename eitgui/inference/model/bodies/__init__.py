"""The forms that an object may have. A new one is a file here and a line in `forms.py`."""
