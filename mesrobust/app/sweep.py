"""A sweep: every job on one cluster and one cache, then one comparison."""

import logging
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from uuid import uuid4

import pandas as pd

from mesrobust.app.compose import Job
from mesrobust.app.redaction import redact
from mesrobust.app.session import Session
from mesrobust.app.settings import Request
from mesrobust.app.status import Status
from mesrobust.app.study import Outcome, Run, run_study
from mesrobust.app.terminal import say, show_table
from mesrobust.errors import InputError
from mesrobust.report.files import to_csv
from mesrobust.report.folder import write_folder
from mesrobust.report.sweep import Comparison, render_comparison

log = logging.getLogger(__name__)

SWEEP_FILES = _PAGE, _TABLE = ("sweep.html", "sweep.csv")
_METRICS_SHOWN = 4
_GRAVEST_FIRST = (Status.FAILED, Status.BAD_INPUT, Status.REQUIREMENT_MISSED, Status.DONE)


def run_sweep(
    jobs: Sequence[Job], checked: Sequence[Request | InputError], folder: Path, session: Session
) -> Status:
    """Run every job, whatever becomes of the others, and return the gravest status."""
    keys = _swept_keys(jobs)
    swept = [redact({key: job.overrides.get(key, "") for key in keys}) for job in jobs]
    sweep = {"id": uuid4().hex, "name": f"sweep of {', '.join(map(_short, keys)) or 'one job'}"}
    requests = [request for request in checked if isinstance(request, Request)]
    trackers = list(dict.fromkeys(session.tracker(request.settings) for request in requests))
    for tracker in trackers:
        tracker.start(sweep["id"], sweep["name"], tags={"kind": "sweep"})

    outcomes, homes = [], []
    for number, (job, request, values) in enumerate(zip(jobs, checked, swept, strict=True)):
        title = " ".join(f"{_short(key)}={value}" for key, value in values.items())
        log.info("Job %d (%d of %d): %s", number, number + 1, len(jobs), title)
        homes.append(_job_folder(request, requests, folder / str(number)))
        name = f"{title} ({request.name})".strip() if isinstance(request, Request) else title
        run = Run(name, {**job.choices, **values}, sweep)
        if isinstance(request, Request):
            outcomes.append(run_study(request, run, homes[-1], session))
        else:
            log.error("%s", request)
            outcomes.append(Outcome(Status.BAD_INPUT, message=str(request)))
            trackers[0].begin(vars(run), run.name)
            trackers[0].end(run.id, "FAILED", tags={"error": str(request)})

    comparison = _compare(swept, outcomes, homes, folder)
    page = render_comparison(comparison).encode()
    write_folder(folder, {_PAGE: page, _TABLE: to_csv(comparison.table)})
    for tracker in trackers:
        finished = any(outcome.summary for outcome in outcomes)
        files = [folder / name for name in SWEEP_FILES]
        tracker.end(sweep["id"], "FINISHED" if finished else "FAILED", files=files)
    say()
    shown = ["job", *keys, "status", "choice", *comparison.metrics[:_METRICS_SHOWN]]
    show_table(comparison.table[shown].rename(columns=_short))
    say(f"\nResults:    {folder}\nComparison: {folder / _PAGE}")
    return min((outcome.status for outcome in outcomes), key=_GRAVEST_FIRST.index)


def _swept_keys(jobs: Sequence[Job]) -> list[str]:
    keys = dict.fromkeys(key for job in jobs for key in job.overrides)
    return [key for key in keys if len({job.overrides.get(key) for job in jobs}) > 1]


def _short(key: str) -> str:
    """A key for a narrow column. The names of devices are unique without their section."""
    return re.sub(r"^system\.(markets|generators|converters|storages)\.", "", key)


def _job_folder(request: Request | InputError, requests: list[Request], numbered: Path) -> Path:
    """A job's own `output_dir` where no other job has the same; otherwise its numbered folder."""
    own = request.settings.output_dir if isinstance(request, Request) else None
    alone = sum(other.settings.output_dir == own for other in requests) == 1
    return own if own and alone and own != numbered.parent else numbered


def _compare(
    swept: list[Mapping[str, str]], outcomes: list[Outcome], homes: list[Path], folder: Path
) -> Comparison:
    summaries = [outcome.summary for outcome in outcomes if outcome.summary]
    metrics = list(dict.fromkeys(key for summary in summaries for key in summary.metrics))
    rows: list[dict[str, Any]] = []
    for number, (values, outcome, home) in enumerate(zip(swept, outcomes, homes, strict=True)):
        summary = outcome.summary
        rows.append(
            {
                "job": number,
                **values,
                "status": outcome.status.word,
                "choice": summary.choice or "" if summary else "",
                **(summary.metrics if summary else {}),
                "message": redact(outcome.message),
                "folder": os.path.relpath(home, folder) if summary else "",
            }
        )
    columns = ["job", *swept[0], "status", "choice", *metrics, "message", "folder"]
    return Comparison(pd.DataFrame(rows, columns=columns), list(swept[0]), metrics)
