"""Version 4 of the spool: the address book."""

STATEMENTS = """
"""
