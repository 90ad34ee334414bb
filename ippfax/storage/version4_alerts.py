"""Version 4 of the spool: alerts that have been raised."""

STATEMENTS = """
"""
