"""Runs for MLflow. They are handed to another process, and their failure stops no study."""

import json
import logging
import re
import shlex
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from hashlib import sha256
from math import isfinite
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread
from typing import TYPE_CHECKING, Any

from mesrobust.app.redaction import redact
from mesrobust.app.settings import Mlflow, NoTracking

if TYPE_CHECKING:
    from mesrobust.results.result import Result
    from mesrobust.results.summary import Summary

log = logging.getLogger(__name__)

_KEY_LENGTH = 200
_TEXT_LENGTH = 5000
_SILENCE_SECONDS = {"sqlite": 120}
_SERVER_SILENCE_SECONDS = 30


class Tracker:
    """Starts and ends runs, each known by a key of the caller's."""

    def __init__(self, options: Mlflow | NoTracking, *, resume: bool = False) -> None:
        """With `resume`, a run that MLflow already has is completed and not made twice."""
        self.options = options
        self._folders: list[Path] = []
        self._writer = _WriterProcess(options, resume) if isinstance(options, Mlflow) else None

    def start(
        self,
        key: str,
        name: str,
        *,
        parent: str | None = None,
        at: float | None = None,
        **facts: Mapping[str, Any],
    ) -> None:
        self._send(
            "start", key, at, _facts(**facts), name=redact(name)[:_KEY_LENGTH], parent=parent
        )

    def end(
        self,
        key: str,
        status: str = "FINISHED",
        *,
        at: float | None = None,
        files: Iterable[Path] = (),
        **facts: Mapping[str, Any],
    ) -> None:
        paths = [str(file.absolute()) for file in files if file.is_file()]
        self._send("end", key, at, _facts(**facts), status=status, files=paths)

    def begin(self, run: Mapping[str, Any], name: str) -> None:
        """Start a study's run, inside that of its sweep."""
        parent = run["sweep"]["id"] if run["sweep"] else None
        facts = {"params": run["labels"], "tags": {"kind": "study"}}
        self.start(run["id"], name, parent=parent, at=run["time"], **facts)

    def finish(self, result: "Result", summary: "Summary", files: list[Path]) -> None:
        """End a study's run with its figures, its files and one child run a design."""
        from mesrobust.app.provenance import settings_of

        run = result.config["run"]
        began, ended = run["time"], run["time"] + run["seconds"]
        provenance = {"data_hash": run["data_hash"]}
        for index, child in enumerate(summary.children):
            key, params = f"{run['id']}-{index}", {**run["labels"], **child.params}
            tags = {"kind": "design", "recommended": child.name == summary.choice, **provenance}
            self.start(key, child.name, parent=run["id"], at=began)
            self.end(key, at=ended, params=params, metrics=child.metrics, tags=tags)
        tags = {
            **provenance,
            **{f"version.{name}": version for name, version in result.versions.items()},
            "mlflow.note.content": re.sub(r"([\\`*_<>\[\]!#|~&])", r"\\\1", summary.headline),
            "choice": summary.choice,
            "requirements_met": run["requirements_met"],
        }
        params = {key: x for key, x in settings_of(result).items() if key not in run["labels"]}
        self.end(
            run["id"], at=ended, files=files, params=params, metrics=summary.metrics, tags=tags
        )
        self._folders.append(files[0].parent)

    def close(self) -> bool:
        """Wait for MLflow. Warn, and return False, when it has not taken everything."""
        writer, self._writer = self._writer, None
        if writer is None or (error := writer.close()) is None:
            return True
        advice = ""
        if self._folders:
            folder = self._folders[0] if len(self._folders) == 1 else self._folders[0].parent
            advice = (
                f" The results are saved. To log them: mesrobust log {shlex.quote(str(folder))}"
            )
        log.warning("Could not log to MLflow at %s: %s%s", writer.uri, error, advice)
        return False

    def _send(self, do: str, key: str, at: float | None, facts: dict, **more: object) -> None:
        if self._writer:
            milliseconds = int(1000 * (at or time.time()))
            self._writer.send({"do": do, "key": key, "time": milliseconds, **facts, **more})


def mlflow_key(key: str) -> str:
    """A key that MLflow accepts. Keys that differ stay apart."""
    plain = re.sub(r"[^\w.\- ]|^\.", "_", key)[:_KEY_LENGTH]
    return key if plain == key else f"{plain}-{sha256(key.encode()).hexdigest()[:6]}"


def _facts(**given: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    metrics = given.get("metrics", {}).items()
    facts: dict = {"metrics": {mlflow_key(key): float(x) for key, x in metrics if isfinite(x)}}
    for kind in ("params", "tags"):
        items = ((key, x) for key, x in given.get(kind, {}).items() if x is not None)
        facts[kind] = {mlflow_key(key): redact(str(x))[:_TEXT_LENGTH] for key, x in items}
    return facts


class _WriterProcess:
    """The driver's end of `mlflow_writer`. No call but `close` waits for it."""

    def __init__(self, options: Mlflow, resume: bool) -> None:
        self.uri = options.uri
        self._unanswered = 0
        self._messages: SimpleQueue[str | None] = SimpleQueue()
        self._answers: SimpleQueue[str | None] = SimpleQueue()
        self._process: Any = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("mlflow_writer.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            start_new_session=True,  # It outlives Ctrl-C, to mark the runs.
        )
        Thread(target=self._feed, daemon=True).start()
        Thread(target=self._listen, daemon=True).start()
        self.send({"uri": options.uri, "experiment": options.experiment, "resume": resume})

    def send(self, message: Mapping[str, Any]) -> None:
        self._unanswered += 1
        self._messages.put(json.dumps(message))

    def close(self) -> str | None:
        """Wait until all is logged and return None, or say why it is not."""
        self._messages.put(None)
        patience = _SILENCE_SECONDS.get(self.uri.partition(":")[0], _SERVER_SILENCE_SECONDS)
        error = None
        try:
            while (answer := self._answers.get(timeout=patience)) is not None:
                error = answer or error
                self._unanswered -= 1
        except Empty:
            error = error or f"no answer for {patience} s"
        finally:
            self._process.kill()
            self._process.wait()
        if error is None:
            return "its process ended early." if self._unanswered else None
        return self._in_short(error)

    def _in_short(self, error: str) -> str:
        if re.search("Connection refused|Connection reset|Connection aborted|timed out", error):
            return "the server does not answer."
        # An error may quote a password outside of its URI, or a piece of it.
        if password := re.search(r"://[^:/]*:(.+)@", self.uri):
            for piece in filter(None, [password[1], *re.split("[@/?#:]", password[1])]):
                error = error.replace(piece, "***")
        return redact(error)[:300].rstrip(".") + "."

    def _feed(self) -> None:
        with suppress(OSError), self._process.stdin as pipe:
            while (message := self._messages.get()) is not None:
                print(message, file=pipe, flush=True)

    def _listen(self) -> None:
        with self._process.stdout as pipe:
            for line in pipe:
                self._answers.put(line.strip())
        self._answers.put(None)
