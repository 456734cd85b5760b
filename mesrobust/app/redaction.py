"""Keep the passwords of URIs out of logs, results and reports."""

import re
from collections.abc import Mapping
from typing import Any

MASK = "***"
_IN_AUTHORITY = re.compile(r"(://[^:/\s]*:)\S*@")
_IN_QUERY = re.compile(r"([?&;](?:password|passwd|pwd|token|access_token)=)[^&;\s]+", re.IGNORECASE)


def redact(value: Any) -> Any:
    """A copy of text, or of nested lists and mappings, with every password masked."""
    match value:
        case str():
            return _IN_QUERY.sub(rf"\1{MASK}", _IN_AUTHORITY.sub(rf"\1{MASK}@", value))
        case Mapping():
            return {key: redact(item) for key, item in value.items()}
        case list() | tuple():
            return [redact(item) for item in value]
    return value
