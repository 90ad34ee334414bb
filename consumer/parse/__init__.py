"""Bytes to objects, and objects to pages. Nothing here decodes an image."""
