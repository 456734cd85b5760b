"""How Hydra reads YAML files here: by the safe reader, and systems and data as plain data."""

import glob
import re
from pathlib import Path
from typing import Any, ClassVar

from hydra._internal.core_plugins import file_config_source
from hydra.plugins.config_source import ConfigResult
from omegaconf import DictConfig, OmegaConf

from mesrobust.errors import InputError
from mesrobust.schema import validate
from mesrobust.series.options import DataOptions
from mesrobust.system.load import load_system
from mesrobust.system.yaml_file import read_yaml

_PLAIN_GROUPS = ("system", "data")
_LARGE_CHARACTERS = 20_000


class FileConfigSource(file_config_source.FileConfigSource):
    """Takes the place of Hydra's source of this name."""

    user_folder: ClassVar[Path | None] = None
    """The `--config-dir`. Its choices win over built-in ones of the same name."""
    files: ClassVar[dict[str, Path]] = {}
    """The file that was read for each `group/choice`."""

    def load_config(self, config_path: str) -> ConfigResult:
        name = self._normalize_file_name(config_path)
        group = name.partition("/")[0] if "/" in name else None
        file = Path(self.path, name)
        if group and self.user_folder and (self.user_folder / name).is_file():
            file = self.user_folder / name
        self.files[name.removesuffix(".yaml")] = file

        if group in _PLAIN_GROUPS:
            content, header = _plain_content(file, group), ""
        else:
            content, header = read_yaml(file), file.read_text("utf-8-sig", errors="ignore")
        config = OmegaConf.create(content)
        _open_keys(config, group)
        return ConfigResult(
            provider=self.provider,
            path=f"{self.scheme()}://{self.path}",
            config=config,
            header=self._get_header_dict(header),
        )


def _open_keys(config: DictConfig, group: str | None) -> None:
    """Let the command line set any key below the top level. The schemas will judge it."""
    sections = [section for key, section in config.items_ex(resolve=False) if key != "hydra"]
    for section in [config] if group else sections:
        if isinstance(section, DictConfig):
            OmegaConf.set_struct(section, False)


def _plain_content(file: Path, group: str) -> dict[str, Any]:
    """What a system or data file holds, with nothing left in it that Hydra would act on."""
    content = read_yaml(file)
    # The schemas have no key `defaults`, and refuse at once what Hydra would labour over.
    if "defaults" in content or len(repr(content)) > _LARGE_CHARACTERS:
        if group == "system":
            load_system(content, source=str(file))
        else:
            validate(DataOptions, content, str(file))
    if group == "data":
        files = content.get("files")
        for entry in [content, *(files if isinstance(files, list) else [files])]:
            if isinstance(entry, dict) and "path" in entry:
                entry["path"] = _beside(file, entry["path"])
    return _literal(content, file)


def _beside(file: Path, path: Any) -> Any:
    """A data file's relative path, where it is found beside that file or in its project."""
    if isinstance(path, list):
        return [_beside(file, each) for each in path]
    if isinstance(path, str) and path:
        for folder in file.parents[:2]:
            if (folder / path).is_file():
                return str(folder / path)
            if glob.glob(path, root_dir=folder, recursive=True):  # noqa: PTH207
                return str(Path(glob.escape(str(folder)), path))
    return path


def _literal(value: Any, file: Path) -> Any:
    match value:
        case dict():
            return {key: _literal(item, file) for key, item in value.items()}
        case list():
            return [_literal(item, file) for item in value]
        case str() if "${" in value:
            return re.sub(r"(?<!\\)(\\*)\$\{", r"\1\1\\${", value)
        case str() | int() | float() | None:
            return value
    raise InputError(f"{file}: {value!r:.60} is neither text nor a number. Remove its `!!` tag.")
