"""What the speed benchmarks share: a fair clock, and the table that they print."""

import importlib.metadata
import os
import platform
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def seconds(*calls: Callable[[], Any], rounds: int = 7) -> list[float]:
    """Each call's least wall time. They take turns, so that a busy spell hits them all."""
    least = [float("inf")] * len(calls)
    for _ in range(rounds):
        for place, call in enumerate(calls):
            start = time.perf_counter()
            call()
            least[place] = min(least[place], time.perf_counter() - start)
    return least


def heading(*packages: str) -> None:
    """Print the processor and the versions."""
    info = Path("/proc/cpuinfo")
    names = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    processor = names[0].partition(":")[2].strip() if names else platform.processor()
    versions = (
        f"{name} {importlib.metadata.version(name)}" for name in ("tieline", "jax", *packages)
    )
    print(
        f"{processor}, {CORES} cores; Python {platform.python_version()}, {', '.join(versions)}\n"
    )


def columns(*names: str) -> None:
    """Start a Markdown table."""
    row(names)
    row(["---"] * len(names))


def row(cells: Sequence[Any]) -> None:
    shown = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(shown)} |", flush=True)
