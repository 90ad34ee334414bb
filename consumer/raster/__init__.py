"""Pages to rows of pixels, at the resolution and on the sheet that the device wants."""
