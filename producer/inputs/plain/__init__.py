"""Plain text as an input."""
