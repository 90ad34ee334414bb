"""The spool and the database. All SQL is here, behind repositories that take and give the records of `model`."""
