"""The few risk calculations from which every sample's results are interpolated.

Risk is linear in the storms' rates, so a sample's rates need no new calculation. The water's scale
does, and is interpolated between five values. Each fragility and sea level is calculated as it is.
"""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from hazard.epistemic.design import Floats
from hazard.epistemic.samples import Samples
from hazard.risk import FloodEvents, LeveeSystem, RiskModel, SamplePlan, event_tree, simulate
from hazard.risk.consequences import Measure
from hazard.risk.storage import WET_M3
from jpmos_base import Progress, run_all

_SCORES = np.array([-2.6, -1.3, 0.0, 1.3, 2.6])
#: Rates are interpolated as this root: nearly as straight as their logarithm, and fine at zero.
_ROOT = 4


class Outcome(NamedTuple):
    """One calculation's simulated events.

    Attributes:
        level_m: Events by sub-basins; NaN where dry.
        losses: For each of the system's measures, events by scopes.
    """

    storm: NDArray[np.int64]
    rate: Floats
    level_m: Floats
    losses: dict[Measure, Floats]

    @classmethod
    def of(cls, events: FloodEvents) -> Self:
        """What the bands need of a simulation."""
        measures = () if events.system.consequences is None else events.consequences.measures
        losses = {measure: events.losses(measure) @ events.in_scope for measure in measures}
        wet = np.where(events.volume_m3 > WET_M3, events.level_m, np.nan)
        return cls(events.storm, events.rate, wet, losses)


class Node(NamedTuple):
    """A calculation to make, and the rows of the design that lean on it."""

    log_scale: float
    fragility: int
    rise_m: float
    rows: NDArray[np.intp]
    weights: Floats


@dataclass(frozen=True, eq=False)
class Nodes:
    """The calculations that a set of samples needs."""

    nodes: Sequence[Node]
    samples: Samples

    @classmethod
    def of(cls, samples: Samples, points: Sequence[str], fragility: NDArray[np.intp]) -> Self:
        """The nodes for a system at these points, given each row's `fragility`."""
        log_scale = samples.log_scales(points).mean(axis=1)
        spread = float(np.linalg.norm(samples.sources.scale_log_sds(points).mean(axis=1)))
        place = (log_scale / (spread or 1.0) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        left = np.clip(np.floor(place), 0, len(_SCORES) - 2).astype(int)
        nodes = []
        for branch, rise_m in np.unique(np.column_stack([fragility, samples.rise_m]), axis=0):
            same = (fragility == branch) & (samples.rise_m == rise_m)
            for number, score in enumerate(_SCORES):
                weights = (left == number) * (1 - place + left) + (left + 1 == number) * (
                    place - left
                )
                if len(rows := np.flatnonzero(same & (weights != 0))):
                    nodes.append(Node(score * spread, int(branch), rise_m, rows, weights[rows]))
        return cls(nodes, samples)

    def __len__(self) -> int:
        return len(self.nodes)

    def calculate(
        self,
        systems: Sequence[LeveeSystem],
        plan: SamplePlan,
        executor: Executor | None,
        progress: Progress | None,
    ) -> list[tuple[Outcome, Floats]]:
        """Each node's events, and its chances of failure by storm. All share the plan's numbers."""
        tasks = [(plan, systems[n.fragility], n.log_scale, n.rise_m) for n in self.nodes]
        return run_all(_calculate, tasks, executor, progress)

    def blend(self, tables: Sequence[Floats]) -> Floats:
        """Every row's rates, from each node's table of storm classes by rates."""
        ratios = self.samples.rate_ratios
        roots = np.zeros((len(ratios), tables[0].shape[1]))
        for node, table in zip(self.nodes, tables, strict=True):
            rates = np.maximum(ratios[node.rows] @ table, 0.0)
            roots[node.rows] += node.weights[:, None] * rates ** (1 / _ROOT)
        return np.maximum(roots, 0.0) ** _ROOT


def _calculate(task: tuple[SamplePlan, LeveeSystem, float, float]) -> tuple[Outcome, Floats]:
    plan, system, log_scale, rise_m = task
    model: RiskModel = replace(plan.guide, system=system)
    model = model.scaled(float(np.exp(log_scale))).shifted(float(rise_m))
    tree = event_tree(model)
    basins = np.concatenate([tree.failure_probability, tree.system_failure_probability[:, None]], 1)
    chances = [
        basins.reshape(len(basins), -1),
        tree.overtopping_probability,
        tree.breach_probability,
    ]
    return Outcome.of(simulate(model, plan)), np.hstack(chances)
