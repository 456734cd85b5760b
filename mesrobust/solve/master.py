"""The small problem of the cutting-plane method: the first stage, with years seen through cuts."""

from collections.abc import Iterable
from dataclasses import dataclass

import highspy
import numpy as np
import pyomo.environ as pyo

from mesrobust.model.design import Goal, add_first_stage
from mesrobust.model.investment import solved_capacities
from mesrobust.series.year import Array
from mesrobust.solve.cuts import Cut
from mesrobust.solve.expand import expand
from mesrobust.solve.highs import Deadline, InfeasibleError, UnboundedError, load, run
from mesrobust.solve.program import Matrix, Program
from mesrobust.system.system import System


@dataclass(frozen=True)
class Point:
    """A value of the first stage."""

    capacities: dict[str, float]
    budgets: list[dict[str, float]]
    """For each year, the kWh that each limited carrier may leave unserved."""


class Master:
    """Its objective is `goal.scale` x the goal's measure."""

    def __init__(self, system: System, goal: Goal, count: int, deadline: Deadline) -> None:
        self._system, self._deadline = system, deadline
        self._model = pyo.ConcreteModel()
        self._first = add_first_stage(self._model, system, goal, count)
        self._compiled = expand(self._model)
        self._cuts: list[tuple[Array, float, bool]] = []
        self._bounding = _solver(self._compiled.program)
        self._bounded_cuts = 0
        self._money = self._money_per_unit(goal.shares(count))

    def add(self, year: int, cuts: Iterable[Cut]) -> None:
        """running_cost[year] >= cut,  or  0 >= cut  for a feasibility cut."""
        columns = self._compiled.columns
        for cut in cuts:
            row, bound = np.zeros(len(self._money)), cut.intercept
            terms = [(self._first.sizes[name], slope) for name, slope in cut.per_size.items()]
            terms += [(self._first.budgets[year][c], slope) for c, slope in cut.per_budget.items()]
            for item, slope in terms:
                if isinstance(item, int | float):
                    bound += slope * item
                else:
                    row[columns[item]] = -slope
            if cut.feasibility:
                moves = self._money > 0
                norm = float(np.linalg.norm(row[moves] / self._money[moves])) or 1.0
                row, bound = row / norm, bound / norm
            else:
                row[columns[self._model.running_cost[year]]] = 1.0
            if np.isfinite(bound):
                self._cuts.append((row, bound, cut.feasibility))

    def lowest(self) -> tuple[float, Point | None]:
        """A lower bound on the objective, and where the cuts reach it; -inf while they bound
        nothing. Raises `InfeasibleError` if they leave no design."""
        for row, bound, _ in self._cuts[self._bounded_cuts :]:
            at = np.flatnonzero(row).astype(np.int32)
            self._bounding.addRow(bound, np.inf, len(at), at, row[at])
        self._bounded_cuts = len(self._cuts)
        program = self._compiled.program
        try:
            x = run(self._bounding, self._deadline)
        except UnboundedError:
            return -np.inf, None
        bound = float(program.cost @ x) + program.offset
        if program.integer.any():
            bound = min(bound, self._bounding.getInfo().mip_dual_bound)
        return bound, self._point(x)

    def nearest(self, centre: Point, level: float, margin: float = 0.0) -> Point | None:
        """The point nearest to `centre`, in money, at which the cuts allow an objective of `level`.

        It lies `margin` inside the feasibility cuts. None if there is no such point.
        """
        program = self._projection(centre, level, margin)
        try:
            return self._point(run(_solver(program), self._deadline))
        except InfeasibleError:
            return None

    def distance(self, a: Point, b: Point) -> float:
        """How far apart two points are, in money."""
        return float(np.linalg.norm(self._money * (self._vector(a) - self._vector(b))))

    def _projection(self, centre: Point, level: float, margin: float) -> Program:
        """Distance is a blend of the largest and the summed moves: round enough, and linear."""
        base, moves = self._compiled.program, np.flatnonzero(self._money)
        count, width = len(moves), len(self._money)
        own = np.zeros(base.matrix.shape)
        own[base.matrix.rows, base.matrix.columns] = base.matrix.values
        rows = np.vstack([own, base.cost, *(row for row, _, _ in self._cuts)])
        floors = [bound + margin * feasibility for _, bound, feasibility in self._cuts]

        # Further columns: each move up, each move down, and the largest move.
        one, position = np.eye(count), np.eye(width)[moves] * self._money[moves, None]
        dense = np.block(
            [
                [rows, np.zeros((len(rows), 2 * count + 1))],
                [position, -one, one, np.zeros((count, 1))],
                [np.zeros((count, width)), one, one, -np.ones((count, 1))],
            ]
        )
        at = position @ self._vector(centre)
        added, entries = np.zeros(2 * count + 1), np.nonzero(dense)
        return Program(
            cost=np.r_[np.zeros(width), np.ones(2 * count), SHAPE * np.sqrt(count)],
            offset=0.0,
            lower=np.r_[base.lower, added],
            upper=np.r_[base.upper, added + np.inf],
            integer=np.r_[base.integer, added > 0],
            matrix=Matrix.of(dense.shape, *entries, dense[entries]),
            row_lower=np.r_[base.row_lower, -np.inf, floors, at, np.full(count, -np.inf)],
            row_upper=np.r_[
                base.row_upper,
                level - base.offset,
                np.full(len(floors), np.inf),
                at,
                np.zeros(count),
            ],
        )

    def _money_per_unit(self, shares: Array) -> Array:
        """For each size and budget, what one unit of it is worth a year; 0 for other columns."""
        system, money = self._system, np.zeros(len(self._compiled.program.cost))
        for name, size in self._first.sizes.items():
            if not isinstance(size, int | float):
                capacity = system.devices[name].capacity
                per_unit = capacity.cost + (capacity.unit_cost or 0) / (capacity.unit_size or 1)
                money[self._compiled.columns[size]] = system.yearly_share(name) * per_unit or np.nan
        for (_, carrier), budget in self._model.budget.items():
            price = system.carriers[carrier].unserved_cost / len(shares)
            money[self._compiled.columns[budget]] = price or np.nan
        known = money[money > 0]
        return np.nan_to_num(money, nan=known.min() if len(known) else 1.0)

    def _point(self, x: Array) -> Point:
        self._compiled.load(x)
        budgets = [
            {name: max(float(pyo.value(budget)), 0.0) for name, budget in year.items()}
            for year in self._first.budgets
        ]
        return Point(solved_capacities(self._model, self._system), budgets)

    def _vector(self, point: Point) -> Array:
        vector = np.zeros(len(self._money))
        pairs = zip(
            (self._first.sizes, *self._first.budgets),
            (point.capacities, *point.budgets),
            strict=True,
        )
        for items, values in pairs:
            for name, item in items.items():
                if not isinstance(item, int | float):
                    vector[self._compiled.columns[item]] = values[name]
        return vector


SHAPE = 2.0


def _solver(program: Program) -> highspy.Highs:
    return load(
        program, presolve="off", mip_rel_gap=1e-10, mip_abs_gap=0.0, mip_feasibility_tolerance=1e-9
    )
