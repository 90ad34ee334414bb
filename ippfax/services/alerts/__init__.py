"""Tells of trouble by mail and by webhook. The rules are in `model/trouble.py` and `model/burst.py`."""
