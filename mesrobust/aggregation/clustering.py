"""Seeded clustering of the rows of a table."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from mesrobust.aggregation.options import Clustering
from mesrobust.series.year import Array

Labels: TypeAlias = NDArray[np.intp]

_STARTS = 10
_DECIMALS = 6  # Rows that agree to so many decimals of the table's range are one row.


@dataclass(frozen=True, eq=False)
class Clusters:
    """Which cluster each row is in. Clusters are numbered in the order of their first rows."""

    labels: Labels
    medoids: Labels | None = None
    """The row that stands for each cluster. None where their means do."""

    @property
    def count(self) -> int:
        return int(self.labels.max()) + 1

    @property
    def sizes(self) -> Labels:
        return np.bincount(self.labels)

    def sums(self, rows: Array) -> Array:
        """For each cluster, the sum of its rows in a table."""
        sums = np.zeros((self.count, rows.shape[1]))
        np.add.at(sums, self.labels, rows)
        return sums

    def centres(self, rows: Array) -> Array:
        """For each cluster, the row that stands for its rows in a table."""
        return self.sums(rows) / self.sizes[:, None] if self.medoids is None else rows[self.medoids]


def cluster(rows: Array, count: int, method: Clustering = "kmeans", seed: int = 0) -> Clusters:
    """Group the rows into `count` clusters, or into fewer if fewer rows differ.

    With `count` at or above the number of rows, each row is a cluster.
    """
    if count >= len(rows):
        return numbered(np.arange(len(rows)), method == "kmedoids")
    spread = float(np.ptp(rows)) or 1.0
    _, first, kinds = np.unique(
        np.round(rows / spread, _DECIMALS), axis=0, return_index=True, return_inverse=True
    )
    if len(first) <= count:
        return numbered(first[kinds], method == "kmedoids")
    find = {"kmeans": _kmeans, "kmedoids": _kmedoids, "hierarchical": _ward}[method]
    return numbered(find(rows, count, seed), method == "kmedoids")


def numbered(marks: Labels, are_medoids: bool = False) -> Clusters:
    """The clusters of the rows that share a mark, which may be the index of their medoid."""
    distinct, first, labels = np.unique(marks, return_index=True, return_inverse=True)
    order = first.argsort()
    return Clusters(order.argsort()[labels], distinct[order] if are_medoids else None)


def _kmeans(rows: Array, count: int, seed: int) -> Labels:
    from sklearn.cluster import KMeans
    from threadpoolctl import threadpool_limits

    # Several threads add up in no fixed order, which can tip a tie.
    with threadpool_limits(1):
        return KMeans(count, n_init=_STARTS, random_state=seed).fit_predict(rows)


def _kmedoids(rows: Array, count: int, seed: int) -> Labels:
    import kmedoids
    from scipy.spatial.distance import cdist

    distances, random = cdist(rows, rows), np.random.default_rng(seed)
    starts = [random.choice(len(rows), count, replace=False) for _ in range(_STARTS)]
    best = min((kmedoids.fastpam1(distances, start) for start in starts), key=lambda at: at.loss)
    return best.medoids[best.labels].astype(np.intp)


def _ward(rows: Array, count: int, seed: int) -> Labels:
    from sklearn.cluster import AgglomerativeClustering

    return AgglomerativeClustering(count, linkage="ward").fit_predict(rows)
