"""The time to design a suite of 152 storms, with its repeats and its tracks."""

import numpy as np

import hurdat
import storms
from benchmarks.harness import Measurement, best_of

RUNS, REPEATS = 152, 20
DESIGNS = {
    "Monte Carlo": storms.monte_carlo,
    "space-filling": storms.space_filling,
    "Bayesian quadrature": lambda *arguments: storms.bayesian_quadrature(*arguments).storms,
    "factorial": lambda population, runs, _: storms.factorial_for_budget(population, runs),
}


def run(full: bool) -> list[Measurement]:
    model = storms.TrackModel(29.95, -90.07, hurdat.ReferenceLine.coastline())

    def seconds(name: str, runs: int) -> float:
        def design() -> None:
            population = storms.Population(hurdat.ipet_2006())
            suite = DESIGNS[name](population, runs, np.random.default_rng(0))
            storms.choose_repeats(suite, REPEATS)
            model.tracks(suite)

        return best_of(design, 2)

    rows = []
    for runs in (RUNS, 10 * RUNS) if full else (RUNS,):
        baseline = seconds("Monte Carlo", runs)
        rows += [
            Measurement(
                f"Design {runs:,} storms, with repeats and tracks: {name}",
                seconds(name, runs),
                peer="Monte Carlo draws, with the same",
                peer_seconds=baseline,
            )
            for name in list(DESIGNS)[1:]
        ]
    return rows
