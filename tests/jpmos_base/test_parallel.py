"""Work on an executor, and what comes back from another process."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor

import pytest

from jpmos_base import InputError, JpmosWarning, Problems, run_all, stream, warn


def test_results_keep_their_order_and_warnings_cross_processes():
    seen = []
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert run_all(abs, [-3, 2, -1], pool, lambda *counts: seen.append(counts)) == [3, 2, 1]
        with pytest.warns(JpmosWarning) as caught:
            run_all(warn, ["one", "two"], pool)
    assert seen == [(0, 3), (1, 3), (2, 3), (3, 3)]
    assert sorted(str(one.message) for one in caught) == ["one", "two"]


def test_input_errors_cross_processes_whole():
    problems = Problems()
    problems.add(InputError("must be a number", file="a.csv", line=2, column="x", value="?"))
    problems.add(InputError("is absent"))
    with pytest.raises(InputError) as caught:
        problems.raise_any()
    assert str(pickle.loads(pickle.dumps(caught.value))) == (
        "2 problems:\n- a.csv, line 2, column 'x', value '?': must be a number\n- is absent"
    )


def test_each_use_of_a_seed_has_its_own_stream():
    draws = [stream(*key).random() for key in ((1, "a"), (1, "a"), (1, "b"), (2, "a"))]
    assert draws[0] == draws[1]
    assert len(set(draws)) == 3
