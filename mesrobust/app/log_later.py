"""Log results to MLflow after their study has ended."""

from collections.abc import Mapping
from itertools import chain
from pathlib import Path

from mesrobust.app.redaction import MASK
from mesrobust.app.settings import Mlflow
from mesrobust.app.status import Status
from mesrobust.app.study import CHANGES_NAME, logged_files
from mesrobust.app.sweep import SWEEP_FILES
from mesrobust.app.terminal import say
from mesrobust.app.tracking import Tracker
from mesrobust.errors import InputError
from mesrobust.results.netcdf import FILE_NAME, open_result
from mesrobust.results.result import Result
from mesrobust.results.summary import summarise
from mesrobust.schema import validate


def log_folder(folder: Path, given: Mapping[str, str | None]) -> Status:
    """Log the study in `folder`, or each job of the sweep in it."""
    folder = folder.parent if folder.name == FILE_NAME else folder
    jobs = [file.parent for file in sorted(folder.glob(f"*/{FILE_NAME}"))]
    folders = jobs if jobs and not (folder / FILE_NAME).exists() else [folder]
    results = map(_open, folders)
    first = next(results)
    tracker = Tracker(_options(first, given), resume=True)
    sweeps: dict[str, Path] = {}
    try:
        for result, home in zip(chain([first], results), folders, strict=True):
            run, sweep = result.config["run"], result.config["run"]["sweep"]
            if sweep and sweep["id"] not in sweeps:
                sweeps[sweep["id"]] = home.parent
                tracker.start(sweep["id"], sweep["name"], at=run["time"], tags={"kind": "sweep"})
            tracker.begin(run, result.config["name"])
            names = [CHANGES_NAME, *(f"{table}.csv" for table in result.tables)]
            tracker.finish(result, summarise(result), logged_files(home, names))
        for key, home in sweeps.items():
            tracker.end(key, files=[home / name for name in SWEEP_FILES])
    finally:
        logged = tracker.close()
    if logged:
        say(f"Logged {len(folders)} {'study' if len(folders) == 1 else 'studies'} to MLflow.")
    return Status.DONE if logged else Status.FAILED


def _open(folder: Path) -> Result:
    result = open_result(folder)
    if "run" not in result.config:
        raise InputError(f"{folder}: only results of the `mesrobust` command can be logged.")
    return result


def _options(result: Result, given: Mapping[str, str | None]) -> Mlflow:
    keys = {**result.config["tracking"], **{k: x for k, x in given.items() if x}, "name": "mlflow"}
    if MASK in keys.get("uri", ""):
        raise InputError(f"The password of {keys['uri']} was not saved. Give the URI with --uri.")
    return validate(Mlflow, keys, "tracking")
