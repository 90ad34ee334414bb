"""The receiver as a process: it puts the services together, and translates HTTP, IPP and the web to them."""
