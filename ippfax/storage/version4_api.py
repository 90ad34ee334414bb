"""Version 4 of the spool: tokens."""

STATEMENTS = """
"""
