"""A client of hfaxd, HylaFAX's server, for the gateway and for the source."""
