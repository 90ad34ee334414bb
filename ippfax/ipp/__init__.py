"""The Internet Printing Protocol: wire format, constants and a client."""
