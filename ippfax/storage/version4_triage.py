"""Version 4 of the spool: the trash, the archive, notes, assignments and blocked senders."""

STATEMENTS = """
"""
