"""What the jobs of one command share: a cluster, and the connections to MLflow."""

from contextlib import ExitStack
from typing import Self

from mesrobust.app.settings import Mlflow, NoTracking, Settings
from mesrobust.app.tracking import Tracker
from mesrobust.execution.cache import Cache
from mesrobust.execution.dask_runner import DaskRunner
from mesrobust.execution.options import ClusterOptions, Serial
from mesrobust.execution.runner import Runner


class Session(ExitStack):
    def __init__(self) -> None:
        super().__init__()
        self.trackers: dict[Mlflow | NoTracking, Tracker] = {}
        self._cluster: ClusterOptions | None = None
        self._runner = Runner()

    def __enter__(self) -> Self:
        self.callback(lambda: [tracker.close() for tracker in self.trackers.values()])
        self.callback(lambda: self._runner.close())
        return self

    def tracker(self, settings: Settings) -> Tracker:
        if settings.tracking not in self.trackers:
            self.trackers[settings.tracking] = Tracker(settings.tracking)
        return self.trackers[settings.tracking]

    def runner(self, settings: Settings) -> Runner:
        """The last job's runner, unless this job asks for another cluster."""
        if (cluster := settings.cluster) != self._cluster:
            self._runner.close()
            self._runner = Runner() if isinstance(cluster, Serial) else DaskRunner(cluster)
            self._cluster = cluster
        self._runner.cache = Cache(settings.cache_dir)
        return self._runner
