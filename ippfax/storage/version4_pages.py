"""Version 4 of the spool: what has been read on each page, and its turn."""

STATEMENTS = """
"""
