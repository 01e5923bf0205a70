"""The event tree and the simulation, on a synthetic system of the size of New Orleans's."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.harness import Measurement, best_of
from benchmarks.levee_system import synthetic_model
from hazard.risk import RiskModel, event_tree, plan_samples, simulate

STORMS = 152
SYSTEM = "135 reaches, 200 transitions, 200 gates, 27 sub-basins"


def run(full: bool) -> list[Measurement]:
    """Time both methods once compiled; at full size, with ten times the storms too."""
    samples = 10_000 if full else 3_000
    with tempfile.TemporaryDirectory() as folder:
        model = synthetic_model(Path(folder), STORMS)
        larger = synthetic_model(Path(folder), 10 * STORMS) if full else None
    simulate(model, plan_samples(model, np.random.default_rng(0), 100))
    tree_seconds = best_of(lambda: event_tree(model))
    seconds, error, plain_samples = _simulation(model, samples)
    rows = [
        Measurement(
            f"Event tree: {SYSTEM}, {STORMS} storms, 27 strata",
            tree_seconds,
            "its weir volumes alone, summed over time in NumPy",
            _direct_weir_seconds(model),
        ),
        Measurement(
            f"Simulation of that system, with its pilot tree: {samples:,} routed events",
            seconds,
            "plain sampling to the same error (estimated from the variance)",
            float(seconds * plain_samples / samples),
            note=f"standard error of the 500-year flood volume: {error:.2%}",
        ),
    ]
    if larger is not None:
        more_tree = best_of(lambda: event_tree(larger), repeats=2)
        more, error, _ = _simulation(larger, samples)
        rows += [
            Measurement(
                f"Event tree, {10 * STORMS:,} storms",
                more_tree,
                note=f"{more_tree / tree_seconds:.1f} times the time of {STORMS}",
            ),
            Measurement(
                f"Simulation, {10 * STORMS:,} storms",
                more,
                note=f"{more / seconds:.1f} times the time of {STORMS}; standard error {error:.2%}",
            ),
        ]
    return rows


def _simulation(model: RiskModel, samples: int) -> tuple[float, float, float]:
    """Its time, the 500-year volume's relative error, and the plain samples for that error."""
    start = time.perf_counter()
    events = simulate(model, plan_samples(model, np.random.default_rng(1), samples))
    tally = events.tally(events.volume_m3.sum(axis=1))
    level = tally.return_levels([500]).iloc[0]
    seconds = time.perf_counter() - start
    (rate,), (rate_error,) = tally.rates_above(np.array([level["value"]]))
    plain_samples = rate * (tally.total_rate - rate) / rate_error**2
    return seconds, level["standard_error"] / level["value"], plain_samples


def _direct_weir_seconds(model: RiskModel, storms: int = 8) -> float:
    """Each crest, breach and gate in each stratum, timed on a few storms and scaled to all."""
    parts, gates = model.system.components, model.system.gates
    points = [*parts["point"]] * 3 + [*parts.loc[gates["reach"], "point"]]
    crest = parts["crest_m"].to_numpy()
    sills = np.concatenate([crest, crest - 4.5, crest - 2, gates["sill_m"]])[:, None]
    levels = model.hydrographs.dataset["water_level"].sel(point=points).to_numpy()[:storms]
    factors = np.exp(0.15 * np.linspace(-3, 4.8, 27))[:, None, None]

    def integrate() -> None:
        for storm in levels:
            head = np.maximum(factors * storm - sills, 0)
            np.trapezoid(head * np.sqrt(head), model.hydrographs.time_s)

    return best_of(integrate, repeats=2) * len(model.hydrographs.storms) / storms
