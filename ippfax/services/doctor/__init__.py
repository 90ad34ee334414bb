"""The checks of `ippfax doctor`. Each is a function that gives findings, and none changes anything."""
