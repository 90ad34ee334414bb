"""The inbox in the browser. Views turn forms into calls of services, and records into pages."""
