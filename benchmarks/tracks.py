"""Reading the whole Atlantic HURDAT2, against hurdat2parser."""

import tempfile
from pathlib import Path

import hurdat
from benchmarks.harness import Measurement, best_of, reference_data, run_peer
from jpmos_base.text import read_bytes

_PEER = """
import sys, time, hurdat2parser
times = []
for _ in range(int(sys.argv[2])):
    start = time.perf_counter()
    hurdat2parser.Hurdat2(sys.argv[1])
    times.append(time.perf_counter() - start)
print(min(times))
"""


def run(full: bool) -> list[Measurement]:
    task, data, repeats = "Read HURDAT2, 1851-2024", reference_data(), 9 if full else 3
    if data is None:
        return [Measurement(task, note="not run: no reference data")]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "hurdat2.txt"  # The peer cannot read it gzipped.
        path.write_bytes(read_bytes(data / "tracks" / "hurdat2-1851-2024-040425.txt.gz"))
        records = len(hurdat.read_tracks(path))
        seconds = best_of(lambda: hurdat.read_tracks(path), repeats)
        peer = run_peer("hurdat2parser", _PEER, path, repeats)
    note = f"{records:,} records; the peer also keeps the wind radii by quadrant"
    return [Measurement(task, seconds, "hurdat2parser", peer, note=note)]
