"""Values as JSON and raw arrays. Unlike a pickle, the bytes cannot run code when they are read."""

import json
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from enum import Enum
from importlib import import_module
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel


def encode(value: object) -> bytes:
    """Equal values give equal bytes. The order of a mapping counts."""
    buffers: list[bytes] = []
    tree = _flatten(value, buffers)
    header = json.dumps([tree, [len(buffer) for buffer in buffers]], separators=(",", ":"))
    return b"".join([header.encode(), b"\n", *buffers])


def decode(content: bytes) -> Any:
    """The value that `encode` was given. Of classes, only mesrobust's own records are rebuilt."""
    header, _, body = content.partition(b"\n")
    tree, sizes = json.loads(header)
    buffers, start = [], 0
    for size in sizes:
        buffers.append(body[start : start + size])
        start += size
    return _rebuild(tree, buffers)


def _flatten(value: Any, buffers: list[bytes]) -> Any:
    match value:
        case Enum():
            return ["enum", _name(value), value.name]
        case np.number() | np.bool_():
            return value.item()
        case None | bool() | int() | float() | str():
            return value
        case PurePath():
            return str(value)
        case np.ndarray() | np.generic() if not value.dtype.hasobject:
            buffers.append(value.tobytes())
            return ["array", len(buffers) - 1, value.dtype.str, value.shape]
        case bytes():
            buffers.append(value)
            return ["bytes", len(buffers) - 1]
        case Mapping():
            return ["dict", [[_flatten(x, buffers) for x in item] for item in value.items()]]
        case set() | frozenset():
            return ["set", [_flatten(item, buffers) for item in sorted(value, key=encode)]]
    if (names := _field_names(type(value))) is not None:
        content = {name: _flatten(getattr(value, name), buffers) for name in names}
        return ["record", _name(value), content]
    if isinstance(value, list | tuple):
        tag = "list" if isinstance(value, list) else "tuple"
        return [tag, [_flatten(item, buffers) for item in value]]
    raise TypeError(f"a {type(value).__name__} can be neither cached nor fingerprinted")


def _rebuild(tree: Any, buffers: list[bytes]) -> Any:
    match tree:
        case ["array", index, dtype, shape]:
            return np.frombuffer(buffers[index], dtype=dtype).reshape(shape).copy()
        case ["bytes", index]:
            return buffers[index]
        case ["dict", items]:
            return {_rebuild(key, buffers): _rebuild(item, buffers) for key, item in items}
        case ["list" | "tuple" | "set" as tag, items]:
            collect = {"list": list, "tuple": tuple, "set": frozenset}[tag]
            return collect(_rebuild(item, buffers) for item in items)
        case ["enum", name, member] if issubclass(kind := _own_class(name), Enum):
            return kind[member]
        case ["record", name, content]:
            content = {key: _rebuild(item, buffers) for key, item in content.items()}
            return _record(_own_class(name), content)
        case list() | dict():
            raise ValueError("not an encoded value")
    return tree


def _record(kind: Any, content: dict[str, Any]) -> Any:
    """A record with these fields, made without running its constructor."""
    if _field_names(kind) != list(content):
        raise ValueError(f"{kind.__name__} is not a record with these fields")
    if issubclass(kind, BaseModel):
        return kind.model_construct(**content)
    if issubclass(kind, tuple):
        return tuple.__new__(kind, content.values())
    record = object.__new__(kind)
    for name, item in content.items():
        object.__setattr__(record, name, item)
    return record


def _field_names(kind: Any) -> list[str] | None:
    if is_dataclass(kind):
        return [field.name for field in fields(kind)]
    if issubclass(kind, BaseModel):
        return list(kind.model_fields)
    if issubclass(kind, tuple) and hasattr(kind, "_fields"):
        return list(kind._fields)
    return None


def _name(value: object) -> str:
    return f"{type(value).__module__}:{type(value).__name__}"


def _own_class(name: str) -> Any:
    module, _, attribute = name.partition(":")
    if module.startswith("mesrobust."):
        kind = vars(import_module(module)).get(attribute)
        if isinstance(kind, type) and kind.__module__ == module:
            return kind
    raise ValueError(f"{name} is not a class of mesrobust")
