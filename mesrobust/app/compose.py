"""From the command line, through Hydra, to a list of jobs."""

import os
import re
import sys
from argparse import ArgumentParser
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, cast

import hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from mesrobust.app.source import FileConfigSource
from mesrobust.errors import InputError
from mesrobust.resources import CONF_DIR
from mesrobust.schema import suggest
from mesrobust.system.yaml_file import read_yaml

_NAMED_OVERRIDE = re.compile(r"(?P<plus>\+*)system\.(?P<section>\w+s)\.(?P<name>[^.=]+)")


@dataclass(frozen=True)
class Job:
    """One configuration as Hydra composed it, not yet checked."""

    config: Mapping[str, Any]
    choices: Mapping[str, str]
    """The choice in each group."""
    files: Mapping[str, Path]
    """The file of each of those choices."""
    overrides: Mapping[str, str]
    in_sweep: bool
    hydra_dir: Path | None
    """`hydra.run.dir` or `hydra.sweep.dir`, where the user has set it."""


def compose_jobs(arguments: Sequence[str]) -> list[Job]:
    """The jobs that the arguments ask for. With `--help` or `--cfg` there are none."""
    jobs: list[Job] = []
    _use_safe_source(arguments)
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Raise errors, do not print them.
    with TemporaryDirectory(prefix="mesrobust-") as scratch:
        OmegaConf.register_new_resolver("scratch", lambda: scratch, replace=True)

        @hydra.main(config_path=str(CONF_DIR), config_name="config", version_base="1.3")
        def collect(config: DictConfig) -> None:
            jobs.append(_job(config, Path(scratch)))

        original, sys.argv = sys.argv, ["mesrobust", *_flags_first(arguments)]
        try:
            collect()
        except (HydraException, OmegaConfBaseException, OSError, ValueError) as error:
            raise InputError(_explain(error)) from None
        finally:
            sys.argv = original
    return jobs


def _flags_first(arguments: Sequence[str]) -> list[str]:
    """Hydra takes overrides only in one unbroken run, but people put flags between them."""
    return sorted(arguments, key=lambda each: bool(re.match(r"[+~]*[\w@.][^=/]*=|~\w", each)))


def _use_safe_source(arguments: Sequence[str]) -> None:
    parser = ArgumentParser(prog="mesrobust", add_help=False)
    parser.add_argument("--config-dir", "-cd", type=Path)
    parser.add_argument("--cfg", "-c")  # Or -c would be taken as short for -cd.
    parser.add_argument("--config-name", "-cn")
    parser.add_argument("--config-path", "-cp")
    FileConfigSource.user_folder = parser.parse_known_args(arguments)[0].config_dir
    Plugins.instance()  # It registers Hydra's own source.
    SourcesRegistry.instance().types[FileConfigSource.scheme()] = FileConfigSource


def _job(config: DictConfig, scratch: Path) -> Job:
    context = HydraConfig.get()
    in_sweep = context.mode == RunMode.MULTIRUN
    folder = Path(context.sweep.dir if in_sweep else context.run.dir)
    if in_sweep:
        # Hydra's record of a sweep holds the command line, with any password in it.
        (folder / "multirun.yaml").unlink(missing_ok=True)
        with suppress(OSError):
            Path(context.runtime.output_dir).rmdir()
    choices = {
        group: choice
        for group, choice in context.runtime.choices.items()
        if not group.startswith("hydra") and choice
    }
    files = {group: FileConfigSource.files[f"{group}/{name}"] for group, name in choices.items()}
    if "system" in files:
        _refuse_new_names(context.overrides.task, files["system"])
    overrides = (line.lstrip("+").partition("=") for line in context.overrides.task)
    return Job(
        config=cast(dict, OmegaConf.to_container(config, resolve=True)),
        choices=choices,
        files=files,
        overrides={key: value for key, _, value in overrides},
        in_sweep=in_sweep,
        hydra_dir=None if folder == scratch else folder,
    )


def _refuse_new_names(overrides: Sequence[str], file: Path) -> None:
    """Without this, a misspelt carrier would be a new one, and the setting would do nothing."""
    matches = [match for line in overrides if (match := _NAMED_OVERRIDE.match(line))]
    content = read_yaml(file) if matches else {}
    added = {(match["section"], match["name"]) for match in matches if match["plus"]}
    for match in matches:
        section, name = match["section"], match["name"]
        known = content.get(section) or {}
        if isinstance(known, dict) and name not in known and (section, name) not in added:
            raise InputError(
                f"{file} has no {name!r} under `{section}`. {suggest(name, known)} "
                f"To add it, write +{match.string}."
            )


def _explain(error: BaseException) -> str:
    """One message in place of Hydra's several lines."""
    text = str(error).strip() or str(error.__cause__)
    group, _, name = (getattr(error, "missing_cfg_file", None) or "").partition("/")
    if name and group != "hydra":
        folders = filter(None, [CONF_DIR, FileConfigSource.user_folder])
        known = sorted({file.stem for each in folders for file in (each / group).glob("*.yaml")})
        return (
            f"{group}={name}: there is no such choice. {suggest(name, known)} "
            f"For your own file DIR/{group}/NAME.yaml, write --config-dir DIR {group}=NAME."
        )
    if isinstance(error, OverrideParseException) and "=" not in error.override:
        return (
            f"{error.override!r} is no command. Write KEY=VALUE, as in study=check, "
            "or see mesrobust --help."
        )
    if isinstance(error, OverrideParseException):
        return (
            f"Cannot read the argument {error.override!r}. Write KEY=VALUE, and put a value with "
            """unusual characters in two pairs of quotes: 'data.path="a (1).csv"'."""
        )
    if unknown := re.match(r"Could not override '([^']+)'\.\s+To append", text):
        return _unknown_key(unknown[1])
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if error.__cause__ and text.startswith("Error merging override"):
        return f"{text}: {str(error.__cause__).splitlines()[0]}."
    return " ".join(text.partition("\n    full_key")[0].partition("\nSearch path")[0].split())


def _unknown_key(key: str) -> str:
    groups = [folder.name for folder in CONF_DIR.iterdir() if folder.is_dir()]
    known = {*read_yaml(CONF_DIR / "config.yaml"), *groups} - {"defaults", "hydra"}
    return f"command line: {key}: unknown key. {suggest(key.partition('.')[0], sorted(known))}"
