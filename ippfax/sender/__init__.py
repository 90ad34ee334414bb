"""Sending a fax, and what a sender remembers."""
