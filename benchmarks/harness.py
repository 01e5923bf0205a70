"""What benchmarks share: the measurement, timers, and the peers' own environment."""

import json
import multiprocessing
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / "benchmarks" / "cache"
PEERS = ROOT / ".venv-peers"


@dataclass(frozen=True)
class Measurement:
    """One row of the performance table.

    The ratio shown is ``peer_seconds / seconds``. `note` holds what is not a time, such as an
    error or a rate.
    """

    task: str
    seconds: float | None = None
    peer: str = ""
    peer_seconds: float | None = None
    memory_mb: float | None = None
    note: str = ""


def best_of(function: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time of several calls, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        function()
        times.append(time.perf_counter() - start)
    return min(times)


def isolated(function: Callable[..., object], *arguments: object) -> tuple[object, float, float]:
    """Call a function in a new process.

    Returns its result, its wall time in seconds, and the peak memory in MB of that process and
    all its children together.
    """
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, mp_context=context) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        with _MemoryWatch(process) as watch:
            result, seconds = pool.submit(_timed, function, arguments).result()
    return result, seconds, watch.peak_mb


def command(*arguments: object, environment: dict[str, str] | None = None) -> tuple[float, float]:
    """Run ``jpmos`` with these arguments; returns its wall time and its peak memory in MB."""
    start = time.perf_counter()
    with (
        subprocess.Popen(
            [sys.executable, "-m", "jpmos", *map(str, arguments)],
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env={**os.environ, **(environment or {})},
            text=True,
        ) as child,
        _MemoryWatch(psutil.Process(child.pid)) as watch,
    ):
        _, errors = child.communicate()
        seconds = time.perf_counter() - start
    if child.returncode:
        raise RuntimeError(f"jpmos {arguments} failed:\n{errors}")
    return seconds, watch.peak_mb


def reference_data() -> Path | None:
    """The folder of reference data, or None where it is absent."""
    folder = Path(os.environ.get("JPMOS_TEST_DATA", ROOT.parent / "shared" / "data"))
    return folder if folder.is_dir() else None


def run_peer(package: str, script: str, *arguments: object) -> object | None:
    """Run a script in the peers' environment, with `package` installed there on first use.

    Returns the JSON on the script's last line of output, or None if the peer will not install or
    run; the reason then goes to standard error.
    """
    python = PEERS / "bin" / "python"
    installed = PEERS / f"has-{package}"
    try:
        if not python.exists():
            _quietly(sys.executable, "-m", "venv", PEERS)
        if not installed.exists():
            _quietly(python, "-m", "pip", "install", "--quiet", *package.split())
            installed.touch()
        return json.loads(_quietly(python, "-c", script, *arguments).splitlines()[-1])
    except subprocess.CalledProcessError as error:
        print(f"The peer {package} is not available:\n{error.stderr[-600:]}", file=sys.stderr)
        return None


def _quietly(*words: object) -> str:
    return subprocess.run(list(map(str, words)), check=True, capture_output=True, text=True).stdout


def _timed(function: Callable[..., object], arguments: tuple[object, ...]) -> tuple[object, float]:
    start = time.perf_counter()
    return function(*arguments), time.perf_counter() - start


class _MemoryWatch:
    """Samples the resident memory of a process and its children."""

    def __init__(self, process: psutil.Process) -> None:
        self.peak_mb = 0.0
        self._process = process
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._sample)

    def __enter__(self) -> "_MemoryWatch":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()

    def _sample(self) -> None:
        while True:
            with suppress(psutil.Error):
                family = [self._process, *self._process.children(recursive=True)]
                total = sum(member.memory_info().rss for member in family)
                self.peak_mb = max(self.peak_mb, total / 1e6)
            if self._stop.wait(0.05):
                return
