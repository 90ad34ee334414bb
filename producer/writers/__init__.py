"""Finished sheets to the bytes of a document, with one writer for each format."""
