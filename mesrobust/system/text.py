"""Text that is UTF-8 but for some bytes that were pasted in from Windows."""

import re

_STRAY = re.compile("[\udc80-\udcff]")
_ACCENTED = re.compile("[\x80-\udbff]")


def decode_mixed(raw: bytes) -> str:
    """Read as UTF-8, and whatever is not as Windows-1252."""
    return _STRAY.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"),
        raw.decode("utf-8-sig", "surrogateescape"),
    )


def is_mostly_utf8(raw: bytes) -> bool:
    """Whether at least half of the characters beyond ASCII are valid UTF-8."""
    text = raw.decode(errors="surrogateescape")
    return len(_ACCENTED.findall(text)) >= len(_STRAY.findall(text)) > 0
