"""The output folder: all of a result's files or none, and no file of the user's is lost."""

import json
import logging
import os
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from hashlib import sha256
from itertools import count
from pathlib import Path

from filelock import FileLock

log = logging.getLogger(__name__)

_BOOKKEEPING = ".mesrobust"


def write_folder(folder: Path, files: Mapping[str, bytes]) -> None:
    """Replace what was last written to `folder` with `files`, or leave it as it was.

    A record of digests tells our own files from the user's. A file of the user's, or one that
    they have edited, is renamed when it is in the way, and is otherwise left alone.
    """
    books = folder / _BOOKKEEPING
    staged, retired, record = books / "new", books / "old", books / "files.json"
    books.mkdir(parents=True, exist_ok=True)
    with FileLock(books / "lock"):
        ours = _unchanged_files(folder, record)
        foreign = [name for name in files if name not in ours and os.path.lexists(folder / name)]
        kept = [(folder / name, _free_name(folder / name)) for name in foreign]
        digests = {name: sha256(content).hexdigest() for name, content in files.items()}
        try:
            for scratch in (staged, retired):
                shutil.rmtree(scratch, ignore_errors=True)
                scratch.mkdir()
            # The record lists both generations, so that it is right however far the moves get.
            listed = json.dumps([*ours.items(), *digests.items()]).encode()
            for name, content in {**files, record.name: listed}.items():
                _write(staged / name, content)
            (staged / record.name).replace(record)
            # The first file leaves first and arrives last: while it is there, the rest are too.
            leaving = [(folder / name, retired / name) for name in ours]
            arriving = [(staged / name, folder / name) for name in reversed(list(files))]
            _move_all([*leaving, *kept, *arriving])
        finally:
            for scratch in (staged, retired):
                shutil.rmtree(scratch, ignore_errors=True)
    for old, new in kept:
        log.warning("%s was not as mesrobust wrote it, so it is kept as %s.", old, new.name)


def _unchanged_files(folder: Path, record: Path) -> dict[str, str]:
    """The names and digests of the recorded files that are still as they were written."""
    unchanged = {}
    with suppress(FileNotFoundError, ValueError, TypeError):
        for name, digest in json.loads(record.read_bytes()):
            path = folder / Path(name).name
            if path.is_file() and sha256(path.read_bytes()).hexdigest() == digest:
                unchanged[path.name] = digest
    return unchanged


def _free_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or take back those that were made."""
    made = []
    with _uninterrupted():
        try:
            for source, target in moves:
                source.replace(target)
                made.append((source, target))
        except OSError:
            for source, target in reversed(made):
                target.replace(source)
            raise


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Put off Ctrl-C and a request to terminate until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: arrived.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if arrived:
            signal.raise_signal(arrived[0])
