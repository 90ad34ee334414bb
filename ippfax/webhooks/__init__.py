"""Signed notices by HTTP, which a sink and the alerts share."""
