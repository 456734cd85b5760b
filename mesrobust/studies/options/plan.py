"""The options of the plan study."""

from mesrobust.schema import Schema


class PlanOptions(Schema):
    """Design each year under one aggregation, and operate that design hour by hour."""

    strict: bool = False
    """A design must serve the year that it sees in full, and keep the CO2 cap in it."""
