"""What designs are made of, and what their money goes on."""

import math
from typing import Any

import pandas as pd

from mesrobust.report.figures.basic import bars
from mesrobust.report.section import Figure
from mesrobust.report.theme import BLUE, ORANGE, axis
from mesrobust.system.system import System

COST_PARTS = {"fixed_om": "fixed O&M", "co2_price": "CO2 price", "peak_charges": "peak charges"}
"""The parts of a cost whose keys are not their names."""
_PANELS_IN_A_ROW = 3
_AXIS_PIXELS = 70  # Of the ticks and the title under a panel.


def capacity_unit(system: System, device: str) -> str:
    """kWh for a store, else kW."""
    return "kWh" if device in system.storages else "kW"


def capacities(sizes: pd.DataFrame, system: System, highlight: str | None = None) -> Figure:
    """One panel a device. `sizes` has a row for each design and a column for each device."""
    designs = [str(design) for design in sizes.index]
    columns = max(min(len(sizes.columns), _PANELS_IN_A_ROW), 1)
    rows = max(math.ceil(len(sizes.columns) / columns), 1)
    row_pixels = _AXIS_PIXELS + 30 + 20 * len(designs)
    gaps = {"xgap": 0.28, "ygap": _AXIS_PIXELS / row_pixels}
    layout: dict[str, Any] = {
        "grid": {"rows": rows, "columns": columns, "pattern": "independent", **gaps},
        "height": rows * row_pixels + 10,
        "showlegend": False,
        "margin": {"t": 10},
    }
    traces = []
    for panel, device in enumerate(sizes.columns, start=1):
        suffix = str(panel) if panel > 1 else ""
        title = f"{device} ({capacity_unit(system, device)})"
        layout[f"xaxis{suffix}"] = axis(title, rangemode="nonnegative")
        layout[f"yaxis{suffix}"] = axis(type="category", autorange="reversed", dtick=1)
        traces.append(
            {
                "type": "bar",
                "orientation": "h",
                "x": sizes[device].to_numpy(),
                "y": designs,
                "xaxis": f"x{suffix}",
                "yaxis": f"y{suffix}",
                "marker": {"color": [ORANGE if name == highlight else BLUE for name in designs]},
                "hovertemplate": "%{y}: %{x:,.4~r}<extra></extra>",
            }
        )
    return {"data": traces, "layout": layout}


def cost_shares(costs: pd.DataFrame) -> Figure:
    """Stacked yearly costs. `costs` has a row for each design and a column for each part."""
    seen = costs.abs().max() > 1e-6 * costs.abs().to_numpy().max(initial=0)
    parts = {str(part): costs[part].to_numpy() for part in costs.columns[seen]}
    return bars(list(costs.index), parts, "Cost a year", barmode="relative", showlegend=True)
