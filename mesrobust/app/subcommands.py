"""The commands that run no study: `init`, `cache` and `log`."""

import shlex
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from mesrobust.app.status import Status
from mesrobust.app.terminal import say
from mesrobust.errors import InputError
from mesrobust.execution.cache import Cache
from mesrobust.resources import CONF_DIR
from mesrobust.system.yaml_file import read_yaml

_TEMPLATE = Path(__file__).with_name("template")


def run_subcommand(arguments: Sequence[str]) -> Status:
    parser = ArgumentParser(prog="mesrobust")
    commands = parser.add_subparsers(required=True)

    command = commands.add_parser("init", description=init.__doc__)
    command.add_argument("folder", type=Path)
    command.set_defaults(function=init)

    command = commands.add_parser("cache", description=cache.__doc__)
    default_folder = read_yaml(CONF_DIR / "config.yaml")["cache_dir"]
    command.add_argument("folder", type=Path, nargs="?", default=default_folder)
    command.add_argument("--max-gb", type=float, help="shrink to this size; 0 empties the cache")
    command.set_defaults(function=cache)

    command = commands.add_parser("log", description=log.__doc__)
    command.add_argument("folder", type=Path, help="the output folder of a study or of a sweep")
    command.add_argument("--uri", help="by default, the tracking.uri that the study was given")
    command.add_argument("--experiment", help="by default, its tracking.experiment")
    command.set_defaults(function=log)

    given = vars(parser.parse_args(arguments))
    return given.pop("function")(**given)


def init(folder: Path) -> Status:
    """Write a small project that runs as it is. No file is overwritten."""
    files = {folder / file.relative_to(_TEMPLATE): file for file in _TEMPLATE.rglob("*.yaml")}
    for target in sorted(files):
        if target.exists() or target.is_symlink():
            raise InputError(f"{target} exists, so nothing was written. Name another folder.")
    try:
        for target in files:
            target.parent.mkdir(parents=True, exist_ok=True)
        for target, file in sorted(files.items()):
            with target.open("xb") as new:
                new.write(file.read_bytes())
            say(f"Wrote {target}")
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}. Name another folder.") from None
    say(f"\nRun it:\n  mesrobust --config-dir {shlex.quote(str(folder))} system=site data=site")
    return Status.DONE


def cache(folder: Path, max_gb: float | None) -> Status:
    """Show the size of the cache, or shrink it to its most recently used entries."""
    if max_gb is not None:
        if not max_gb >= 0:
            raise InputError("--max-gb must be 0 or more.")
        Cache(folder).trim(max_gb * 1e9)
    sizes = Cache(folder).sizes()
    say(f"{folder}: {len(sizes):,} entries, {sum(sizes) / 1e6:,.1f} MB")
    return Status.DONE


def log(folder: Path, uri: str | None, experiment: str | None) -> Status:
    """Send saved results to MLflow. A run that it already has is not made twice."""
    from mesrobust.app.log_later import log_folder

    return log_folder(folder, {"uri": uri, "experiment": experiment})
