"""Where the built-in configuration and data are, in a wheel and in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent

CONF_DIR = _ROOT / "conf"
DATA_DIR = _ROOT / "data"
