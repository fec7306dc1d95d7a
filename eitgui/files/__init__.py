"""Every file that a user opens or asks for. Start at `load.load`.

`readers` turn bytes into frames or arrays, one module for each format. `meaning` works out what
unlabelled arrays are, and pairs frames with their baseline. `writers` make tables, figures and
reports.
"""
