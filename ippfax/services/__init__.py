"""The rules, each written once. IPP endpoints, web views and commands only translate to and from these."""
