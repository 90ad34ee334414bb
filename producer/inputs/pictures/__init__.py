"""Pictures as an input: each format's reader, and what makes a page of their pixels."""
