"""Faxes that a user is still putting together."""


class Drafts:
    pass
