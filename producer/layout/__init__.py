"""Where things go on a sheet: the page itself, its head lines and the cover."""
