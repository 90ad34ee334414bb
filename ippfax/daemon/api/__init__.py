"""The JSON API, for an office's other software."""
