"""The base of everything that users write: frozen, strict about keys, with one clear message."""

import os
from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError

from mesrobust.errors import InputError

T = TypeVar("T")


def _as_list(value: Any) -> Any:
    several = isinstance(value, Iterable) and not isinstance(value, str | Mapping | BaseModel)
    items = value if several else [value]
    return [os.fspath(item) if isinstance(item, os.PathLike) else item for item in items]


ONE_OR_MORE = BeforeValidator(_as_list)
"""Lets one item stand for a list of one, and a path object for its text."""
AS_TEXT = BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)
"""For a name that YAML or the command line has read as a number, as in `output_dir=2030`."""


class Schema(BaseModel):
    """A frozen record that refuses unknown keys. Attribute docstrings feed the reference."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        ser_json_inf_nan="constants",
        defer_build=True,
    )


def validate(kind: type[T] | Any, value: object, source: str) -> T:
    """Return `value` as a `kind`, or raise an `InputError` that names `source` and the place."""
    try:
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        # A misspelt key also leaves its right spelling missing: the misspelling is the cause.
        problem = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_explain(problem, kind, value)}") from None


def suggest(word: object, choices: Any) -> str:
    """A sentence that offers the nearest of `choices`, or lists them."""
    names = [str(choice) for choice in choices]
    if close := get_close_matches(str(word), names, n=1):
        return f"Did you mean {close[0]!r}?"
    return f"Choose from: {', '.join(names)}." if names else "There are none."


def _explain(problem: Mapping[str, Any], kind: Any, value: object) -> str:
    place = _place(problem["loc"], value)
    match problem["type"]:
        case "extra_forbidden":
            keys = dict.fromkeys(_keys(kind, problem["loc"][:-1]))
            hint = suggest(problem["loc"][-1], keys) if keys else "Remove it."
            text = f"unknown key. {hint}"
        case "missing":
            place = [*place, str(problem["loc"][-1])]
            text = "this key is required. Add it."
        case "value_error":
            text = str(problem["ctx"]["error"])
        case _:
            wanted = problem["msg"].replace("Input should", "should")
            text = f"{wanted}, but is {problem['input']!r:.80}."
    return f"{'.'.join(place)}: {text}" if place else text


def _place(location: tuple[str | int, ...], value: Any) -> list[str]:
    """The keys of `location` that the user wrote, without pydantic's labels of union members."""
    place = []
    for key in location:
        in_list = isinstance(value, list | tuple) and isinstance(key, int) and key < len(value)
        if in_list or (isinstance(value, Mapping) and key in value):
            place.append(str(key))
            value = value[key]
    return place


def _keys(kind: Any, location: tuple[str | int, ...]) -> Iterator[str]:
    """The keys that `kind` allows at `location`."""
    for schema in _schemas(kind):
        fields = schema.model_fields
        depth = next((i for i, key in enumerate(location) if key in fields), None)
        if depth is None:
            yield from fields
        else:
            yield from _keys(fields[str(location[depth])].annotation, location[depth + 1 :])


def _schemas(kind: Any) -> Iterator[type[BaseModel]]:
    if isinstance(kind, type) and issubclass(kind, BaseModel):
        yield kind
    for argument in get_args(kind):
        yield from _schemas(argument)
