"""Faxes, deliveries, jobs and users, with their states and transition tables. Nothing here does I/O."""
