"""The IPP endpoints. They turn attributes into calls of services, and records back into attributes."""
