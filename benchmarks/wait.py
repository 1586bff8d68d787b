"""The wait for a first answer in a new process, as a multiple of the time to import JAX.

python benchmarks/wait.py

Each is the least of three runs, which take turns with three imports of JAX.
"""

import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from timing import columns, heading, row, seconds

DATA = Path(__file__).parents[1] / "examples" / "data"
MODELS = ["Margules", "van-Laar", "Wilson", "NRTL", "PR", "PR+twu+panagiotopoulos-reid"]
NEW_RULE = """
from sympy import sqrt
import tieline as tl
from tieline.symbols import Sum, i, j, x

@tl.mixing_rule
def skewed(a, b):
    k = tl.binary("k")
    cross = sqrt(a[i] * a[j]) * (1 - k[i, j] * x[i] - k[j, i] * x[j])
    return Sum(x[i] * x[j] * cross, i, j), Sum(x[i] * b[i], i)

mix = tl.mixture(tl.model("PR", skewed), ["ethanol", "benzene"], k=[[0, 0.07], [0.1, 0]])
tl.bubble_pressure(mix, T=323.15, x=[0.4, 0.6])
"""
GRADIENT = """
import jax, numpy as np
import tieline as tl

names, x1 = ["ethanol", "benzene"], np.linspace(0.02, 0.98, 30)
mix = tl.mixture("PR+twu+wong-sandler+NRTL", names, k=0.3, b=[[0, 250], [550, 0]], alpha=0.42)

def loss(mix):
    P = tl.bubble_pressure(mix, T=333.15, x=np.c_[x1, 1 - x1], check_stability=False).P
    return ((P / 6e4 - 1) ** 2).sum()

jax.block_until_ready({}(mix))
"""
THREE_PHASES = """
import tieline as tl

names = "methane ethane propane butane pentane hexane heptane decane methanol water".split()
z = [0.3, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.1, 0.02, 0.28]
assert tl.flash(tl.mixture("PC-SAFT", names), z=z, T=300.0, P=3e6).phase_count == 3
"""
SAFT = """
import tieline as tl

tl.bubble_pressure(tl.mixture("SAFT-VR-Mie", ["ethane", "hexane"]), T=300.0, x=[0.4, 0.6])
"""


def python(cache: str | None, *words: str) -> None:
    """Run Python with that cache, or with an empty one."""
    with tempfile.TemporaryDirectory() as empty:
        settings = {**os.environ, "TIELINE_CACHE": cache or empty}
        settings.pop("PYTHONDONTWRITEBYTECODE", None)
        subprocess.run([sys.executable, *words], env=settings, check=True, capture_output=True)


def compare(file: str) -> list[str]:
    return ["-m", "tieline", "compare", str(DATA / file), *(f"--model={name}" for name in MODELS)]


def main() -> None:
    # This run leaves bytecode for all that is imported.
    python(None, "-m", "tieline", "compare", str(DATA / "oxazole_water_50C.csv"), "--model=NRTL")
    heading()
    columns("Wait", "Seconds", "`import jax`, s", "Ratio", "Aim")

    def timed(work: str, aim: float, *words: str, filled_by: Sequence[str] = ()) -> None:
        """With an empty cache in every run, or else with the one that `filled_by` left."""
        with tempfile.TemporaryDirectory() as cache:
            if filled_by:
                python(cache, *filled_by)
            calls = (
                lambda: python(cache if filled_by else None, *words),
                lambda: python(None, "-c", "import jax"),
            )
            time, unit = seconds(*calls, rounds=3)
        row([work, time, unit, time / unit, aim])

    timed("`tieline --help`", 0.5, "-m", "tieline", "--help")
    timed("`import tieline`", 0.5, "-c", "import tieline")
    timed("A first bubble point of a new rule, empty cache", 6, "-c", NEW_RULE)
    timed("A first bubble point of SAFT-VR Mie, empty cache", 25, "-c", SAFT)
    first, second = compare("methanol_water_50C.csv"), compare("methyl-acetate_benzene_60C.csv")
    timed("`tieline compare` of six models, empty cache", 25, *first)
    timed("The same on another system, cache filled", 5, *second, filled_by=first)
    default = ["-m", "tieline", "compare", str(DATA / "methanol_water_50C.csv")]
    gradient = "`jax.grad` of 30 bubble points, PR+twu+wong-sandler+NRTL"
    for work, when_empty, when_filled, words in [
        ("A default `tieline compare` of one isotherm", 10, 4, default),
        ("A three-phase flash of ten components, associating PC-SAFT", 12, 3, ["-c", THREE_PHASES]),
        (gradient, 5, 2.5, ["-c", GRADIENT.format("jax.grad(loss)")]),
    ]:
        timed(f"{work}, empty cache", when_empty, *words)
        timed("The same, cache filled", when_filled, *words, filled_by=words)
    timed("That gradient under `jax.jit`", 6, "-c", GRADIENT.format("jax.jit(jax.grad(loss))"))
    print()


if __name__ == "__main__":
    main()
