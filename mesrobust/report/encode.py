"""Figures as JSON, with users' text kept as text."""

import base64
import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

_TEMPLATES = ("hovertemplate", "texttemplate")
_PACK_ABOVE = 400


def encode(value: Any) -> Any:
    """`value` in JSON's types.

    Plotly reads HTML in labels, so every string is escaped, and a newline breaks the line. Only
    `hovertemplate` and `texttemplate` pass as they are: they must not hold users' text.
    """
    if isinstance(value, str):
        return html.escape(value, quote=False).replace("\n", "<br>")
    if isinstance(value, Mapping):
        return {key: item if key in _TEMPLATES else encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [encode(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "__array__"):
        return _array(np.asarray(value))
    if hasattr(value, "isoformat"):
        return value.isoformat()
    return value


def _array(values: np.ndarray) -> Any:
    if values.dtype.kind == "M":
        return np.datetime_as_string(values, unit="m").tolist()
    if values.dtype.kind == "f" and values.ndim == 1 and values.size > _PACK_ABOVE:
        return {"dtype": "f4", "bdata": base64.b64encode(values.astype("<f4").tobytes()).decode()}
    return encode(values.tolist())
