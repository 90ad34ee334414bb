"""Confined processes that parse documents, so that the daemon never has to."""
