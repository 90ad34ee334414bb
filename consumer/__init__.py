"""Bytes to objects, to page events, to raster rows, to output formats."""
