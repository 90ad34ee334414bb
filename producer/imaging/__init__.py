"""Pixels to coded images: ink is told from pictures, and each is compressed in bands."""
