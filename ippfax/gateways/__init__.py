"""How outgoing faxes leave. Each kind of gateway is a module with a class that meets `base.Gateway`."""
