"""What has changed since a study's previous run."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import isclose, isfinite
from pathlib import Path

from mesrobust.app.provenance import digest, settings_of
from mesrobust.errors import InputError
from mesrobust.execution.cache import Cache
from mesrobust.results.netcdf import open_result
from mesrobust.results.result import Result
from mesrobust.results.summary import Summary, summarise
from mesrobust.results.wording import number

_NOISE = 1e-5


def remember(result: Result, folder: Path, cache: Cache) -> None:
    """Note where this run is, for the next one of its name."""
    cache.put(_key(result), str(folder.absolute()))


def previous_run(result: Result, folder: Path, cache: Cache) -> Result | None:
    """The last run of the same name, or else the same study's result that `folder` holds."""
    if last := cache.get(_key(result)):
        with suppress(InputError):
            if _key(found := open_result(last)) == _key(result):
                return found
    with suppress(InputError):
        if (found := open_result(folder)).study == result.study:
            return found
    return None


def describe_changes(old: Result, new: Result) -> list[str]:
    """A heading, then one line a change: causes first, effects after."""
    was, now = old.config.get("run", {}), new.config["run"]
    lines = [
        *_years(was.get("year_hashes"), now["year_hashes"]),
        *_values(settings_of(old), settings_of(new)),
        *_values(old.versions, new.versions),
        *_answer(summarise(old), summarise(new)),
    ]
    since = "since the previous run" + (f" ({was['started']})" if "started" in was else "")
    return [f"Changes {since}:", *lines] if lines else [f"Nothing has changed {since}."]


def _key(result: Result) -> str:
    return digest(("previous run", result.study, result.config.get("name")))


def _years(old: Mapping[str, str] | None, new: Mapping[str, str]) -> Iterator[str]:
    if old is None:
        return
    kinds = {
        "New years": [year for year in new if year not in old],
        "Years left out": [year for year in old if year not in new],
        "Years whose series differ": [
            year for year in new if old.get(year, new[year]) != new[year]
        ],
    }
    yield from (f"{kind}: {', '.join(years)}" for kind, years in kinds.items() if years)


def _values(old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    for key in {**old, **new}:
        if old.get(key) != new.get(key):
            yield f"{key}: {old.get(key, 'not set')} -> {new.get(key, 'not set')}"


def _answer(old: Summary, new: Summary) -> Iterator[str]:
    if old.choice != new.choice:
        yield f"Recommended: {old.choice} -> {new.choice}"
    for key, now in new.metrics.items():
        was = old.metrics.get(key, now)
        if isfinite(was - now) and not isclose(was, now, rel_tol=_NOISE, abs_tol=_NOISE):
            share = f" ({100 * (now - was) / abs(was):+.3g} %)" if abs(was) > _NOISE else ""
            yield f"{key}: {number(was)} -> {number(now)}{share}"
