"""Run the benchmarks and print the table of the performance page.

python -m benchmarks [TOPIC ...] [--full] [--write]
"""

import argparse
import os
import platform
import re
import sys
from importlib import import_module
from pathlib import Path

import psutil

from benchmarks.harness import ROOT, Measurement

PAGE = ROOT / "docs" / "performance.md"
TOPICS = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if re.search(r"^def run\(full", path.read_text(encoding="utf-8"), re.MULTILINE)
)


def table(measurements: list[Measurement]) -> str:
    """Measurements as a Markdown table."""
    lines = [
        "| task | jpmos | peer or baseline | its time | ratio | memory | note |",
        "|---|--:|---|--:|--:|--:|---|",
    ]
    for one in measurements:
        ratio = one.peer_seconds / one.seconds if one.seconds and one.peer_seconds else None
        cells = (
            one.task,
            _duration(one.seconds),
            one.peer,
            _duration(one.peer_seconds),
            f"{_rounded(ratio)}×" if ratio else "",
            f"{one.memory_mb:,.0f} MB" if one.memory_mb else "",
            one.note,
        )
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def hardware() -> str:
    """The machine, in a line."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{model[1] if model else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, Python {platform.python_version()}"
    )


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _duration(seconds: float | None) -> str:
    if seconds is None:
        return ""
    return f"{_rounded(seconds * 1000)} ms" if seconds < 0.1 else f"{_rounded(seconds)} s"


def _write_section(topic: str, section: str) -> None:
    """Replace a topic's section of the performance page, or add it."""
    page = PAGE.read_text(encoding="utf-8")
    marked = f"<!-- {topic} -->\n{section}\n<!-- end -->\n"
    old = re.search(rf"<!-- {topic} -->\n.*?<!-- end -->\n", page, re.DOTALL)
    new = page[: old.start()] + marked + page[old.end() :] if old else f"{page}\n{marked}"
    PAGE.write_text(new, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("topics", nargs="*", help=f"any of {', '.join(TOPICS)}; default all")
    parser.add_argument("--full", action="store_true", help="the sizes that the docs report")
    parser.add_argument("--write", action="store_true", help="update docs/performance.md")
    options = parser.parse_args()
    if unknown := set(options.topics) - set(TOPICS):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")
    if options.write and not options.full:
        parser.error("--write needs --full")
    for topic in options.topics or TOPICS:
        print(f"{topic} ...", file=sys.stderr)
        measurements = import_module(f"benchmarks.{topic}").run(options.full)
        section = (
            f"## {topic.replace('_', ' ').capitalize()}\n\n"
            f"`python -m benchmarks {topic}{' --full' * options.full}` on {hardware()}.\n\n"
            f"{table(measurements)}"
        )
        print(f"{section}\n", flush=True)
        if options.write:
            _write_section(topic, section)


if __name__ == "__main__":
    main()
