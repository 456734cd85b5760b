"""What the command shows: log lines and progress on stderr, the answer on stdout."""

import logging
import sys
import time
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from mesrobust.app.redaction import redact
from mesrobust.execution.progress import Progress
from mesrobust.results.wording import number

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger(__name__)

_LINE_EVERY_SECONDS = 10
_PLAIN_WIDTH = 200
_ESCAPES = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if code != ord("\n")}


def safe(text: str) -> str:
    """Text without passwords, and without characters that would command a terminal."""
    return redact(text).translate(_ESCAPES)


class _Lines(logging.Handler):
    """One line a record. In a log file, each begins with the time and the level."""

    def emit(self, record: logging.LogRecord) -> None:
        text = safe(record.getMessage())
        if not sys.stderr.isatty():
            text = f"{time.strftime('%Y-%m-%d %H:%M:%S')} {record.levelname} {text}"
        elif record.levelno > logging.INFO:
            text = f"{record.levelname.title()}: {text}"
        _write(text, sys.stderr)


def start_logging() -> None:
    """Show mesrobust's own log, and no library's."""
    own = logging.getLogger("mesrobust")
    own.handlers = [_Lines()]
    own.setLevel(logging.INFO)
    own.propagate = False
    logging.getLogger().addHandler(logging.NullHandler())
    logging.captureWarnings(True)


def say(text: str = "") -> None:
    _write(safe(text), sys.stdout)


def _write(text: str, stream: Any) -> None:
    try:
        print(text, file=stream, flush=True)
    except UnicodeEncodeError:
        _write(text.encode(stream.encoding, "replace").decode(stream.encoding), stream)
    except OSError:  # A closed pipe or a full log file must not cost the study.
        pass


def _cell(column: object, value: Any) -> str:
    if isinstance(value, float):
        return number(round(value, 9))
    if isinstance(value, int) and not isinstance(value, bool) and column != "year":
        return f"{value:,}"
    return "" if value is None else str(value)


def show_table(table: "pd.DataFrame") -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rule = box.SIMPLE_HEAD if sys.stdout.isatty() else None
    grid = Table(box=rule, show_edge=False, pad_edge=False, header_style=None)
    for name, dtype in table.dtypes.items():
        side: Any = "right" if dtype.kind in "fiu" else "left"
        grid.add_column(Text(safe(str(name)).replace("_", " ")), justify=side, overflow="fold")
    for row in table.itertuples(index=False):
        grid.add_row(*(Text(safe(text)) for text in map(_cell, table.columns, row)))
    console = Console(color_system=None, width=None if rule else _PLAIN_WIDTH)
    with console.capture() as capture:
        console.print(grid)
    say("\n".join(line.rstrip() for line in capture.get().splitlines()))


@dataclass
class _Stage:
    """The tasks of one label, counted for its latest round."""

    tasks: int = 0
    ended: int = 0
    rounds: int = 0
    started: float = field(default_factory=time.monotonic)

    def describe(self, workers: int) -> str:
        text = f"{self.ended}/{self.tasks}"
        if self.rounds > 1:
            return f"round {self.rounds}, {text}"
        if not 0 < self.ended < self.tasks:
            return text
        # The other workers' tasks are half done, on average.
        done = self.ended + min(workers - 1, self.tasks - self.ended) / 2
        seconds = (time.monotonic() - self.started) * (self.tasks - done) / done
        left = f"{seconds / 60:.0f} min" if seconds > 120 else f"{seconds:.0f} s"
        return f"{text}, about {left} left"


class Display(Progress):
    """One bar a label on a terminal; elsewhere a log line now and then."""

    def __init__(self) -> None:
        self._stages: dict[str, _Stage] = {}
        self._bars: Any = None
        self._rows: dict[str, Any] = {}
        self._last_line = 0.0

    def start(self, label: str, tasks: int) -> None:
        rounds = self._stages.get(label, _Stage()).rounds + 1
        self._stages[label] = _Stage(tasks=tasks, rounds=rounds)
        self._show(label, new=rounds == 1)

    def advance(self, label: str) -> None:
        self._stages[label].ended += 1
        self._show(label, new=False)

    def close(self) -> None:
        if self._bars is not None:
            self._bars.stop()

    def _show(self, label: str, *, new: bool) -> None:
        stage = self._stages[label]
        state = stage.describe(self.workers)
        if sys.stderr.isatty():
            self._bars = self._bars or _start_bars()
            if new:
                self._rows[label] = self._bars.add_task(safe(label), state="")
            row = self._rows[label]
            self._bars.update(row, total=stage.tasks, completed=stage.ended, state=state)
        elif new or time.monotonic() - self._last_line > _LINE_EVERY_SECONDS:
            self._last_line = time.monotonic()
            log.info("%s: %s", label, state)


def _start_bars() -> Any:
    from rich import progress
    from rich.console import Console

    bars = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(bar_width=20),
        progress.TextColumn("{task.fields[state]}", markup=False),
        console=Console(file=sys.stderr),
        refresh_per_second=4,
        transient=True,
    )
    bars.start()
    return bars
