"""The keys of `study=check`."""

from mesrobust.schema import Schema


class CheckOptions(Schema):
    """The check has no settings of its own."""
