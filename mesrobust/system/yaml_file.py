"""Read a YAML file as plain data: no code, no surprises in numbers, no growth without bound."""

import codecs
import re
from pathlib import Path
from typing import Any, ClassVar

import yaml

from mesrobust.errors import InputError
from mesrobust.system.text import decode_mixed

MAX_BYTES = 2_000_000
MAX_VALUES = 100_000
MAX_DEPTH = 30

_TAG = "tag:yaml.org,2002:"
# YAML 1.1 reads 010 as 8, 1:30 as 90, `no` as false and 1e3 as text. These are the rules of 1.2,
# with underscores allowed between digits.
_SCALARS = {
    "null": r"~|null|Null|NULL|",
    "bool": r"true|True|TRUE|false|False|FALSE",
    "int": r"[-+]?\d+(_\d+)*",
    "float": r"[-+]?((\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d+)?|\.(inf|Inf|INF))|\.(nan|NaN|NAN)",
    "merge": r"<<",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar[dict[Any, Any]] = {}  # type: ignore[misc]


for _kind, _pattern in _SCALARS.items():
    _Loader.add_implicit_resolver(_TAG + _kind, re.compile(f"^({_pattern})$", re.ASCII), None)
_Loader.add_constructor(_TAG + "int", lambda _, node: int(node.value))


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The mapping in a YAML file. Its keys are always text."""
    try:
        loader = _Loader(_read_text(Path(path)).replace("\N{NO-BREAK SPACE}", " "))
        node = loader.get_single_node()
        if node is None:
            return {}
        _inspect(node, 0, MAX_VALUES)
        content = loader.construct_document(node)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        problem = str(error.problem).replace("character '\\t'", "a tab (indent with spaces)")
        raise InputError(f"{path}{line}: not valid YAML: {problem}.") from None
    except RecursionError:
        raise InputError(f"{path}: is nested more than {MAX_DEPTH} levels deep.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: should hold lines of the form `key: value`.")
    return content


def _read_text(path: Path) -> str:
    with path.open("rb") as file:
        raw = file.read(MAX_BYTES + 1)
    if len(raw) > MAX_BYTES:
        raise ValueError(f"is larger than {MAX_BYTES // 10**6} MB, the limit for a YAML file.")
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return raw.decode("utf-32")
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return raw.decode("utf-16")
    if 0 in raw[:2]:
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    return decode_mixed(raw)  # Only names and comments differ between code pages.


def _inspect(node: yaml.Node, depth: int, allowance: int) -> int:
    """Walk the document as its aliases expand, and return what is left of `allowance`."""
    if depth > MAX_DEPTH:
        raise RecursionError
    if allowance <= 0:
        raise ValueError(f"expands to more than {MAX_VALUES:,} values. Use fewer aliases.")
    children = node.value if isinstance(node, yaml.SequenceNode) else []
    if isinstance(node, yaml.MappingNode):
        _check_keys([key for key, _ in node.value])
        children = [value for _, value in node.value]
    allowance -= 1 + (len(node.value) // 100 if isinstance(node, yaml.ScalarNode) else 0)
    for child in children:
        allowance = _inspect(child, depth + 1, allowance)
    return allowance


def _check_keys(keys: list[yaml.Node]) -> None:
    seen = set()
    for key in keys:
        if not isinstance(key, yaml.ScalarNode):
            raise yaml.MarkedYAMLError(problem="a key must be text", problem_mark=key.start_mark)
        if key.value in seen:
            problem = f"the key {key.value!r} stands twice; remove or rename one"
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        seen.add(key.value)
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"
