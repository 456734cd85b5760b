"""The options of the market study."""

from mesrobust.schema import Schema


class MarketOptions(Schema):
    """The market study has no keys: agents, owners and conjectures are in the system file."""
