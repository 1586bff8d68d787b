"""How time and memory grow with the number of states, of components and of systems.

python benchmarks/growth.py
"""

import itertools
import json
import os
import resource
import subprocess
import sys
import time
import tracemalloc
import warnings

import numpy as np
from sympy import log
from timing import columns, row, seconds

import tieline as tl
from tieline.engine import batching
from tieline.symbols import T, i, j

LIQUIDS = ["pentane", "hexane", "heptane", "octane", "benzene", "toluene", "cyclohexane",
           "2-butanone", "ethyl acetate", "chloroform"]  # fmt: skip
MORE_LIQUIDS = ["nonane", "decane", "ethylbenzene", "p-xylene", "acetone", "tetrahydrofuran",
                "methyl acetate", "butyl acetate", "3-pentanone", "chlorobenzene"]  # fmt: skip


def alkanes(count: int) -> tl.Mixture:
    """A series of made-up compounds from about ethane to decane."""
    cuts = [tl.Component(f"cut {place}", lookup=False) for place in range(count)]
    Tc, Pc, omega = np.linspace([305, 49e5, 0.1], [618, 21e5, 0.49], count).T
    return tl.mixture("PR", cuts, Tc=Tc, Pc=Pc, omega=omega)


def first_call(model: str, count: int) -> list[float]:
    """Seconds from the first use of tieline to a bubble point with its stability test."""
    start = time.perf_counter()
    mixture = alkanes(count) if model == "PR" else tl.mixture(model, LIQUIDS[:count])
    tl.bubble_pressure(mixture, T=330.0, x=np.ones(count) / count)
    return [time.perf_counter() - start]


def batch(work: str, states: int) -> list[float]:
    """Microseconds a state, the cores in use, and the most memory held, in GB."""
    random, mixture = np.random.default_rng(0), alkanes(5)
    T, z = random.uniform(300, 400, states), random.dirichlet([3] * 5, states)
    calls = {
        "Bubble pressure": lambda: tl.bubble_pressure(mixture, T=T, x=z, strict=False),
        "Flash": lambda: tl.flash(mixture, z=z, T=T, P=1e6),
    }
    calls[work]()
    before = time.process_time()
    times = [seconds(calls[work], rounds=1)[0] for _ in range(3)]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e6)
    return [1e6 * min(times) / states, (time.process_time() - before) / sum(times), gigabytes]


def fit(points: int) -> list[float]:
    """Seconds for a default NRTL fit to so many noisy bubble points, once it is compiled."""
    random, names = np.random.default_rng(0), ["ethanol", "benzene"]
    x1, truth = np.linspace(0.02, 0.98, points), tl.mixture("NRTL", names, b=[[0, 250], [590, 0]])
    exact = tl.bubble_pressure(truth, T=323.15, x=np.c_[x1, 1 - x1], check_stability=False)
    P, y1 = exact.P * random.normal(1, 0.003, points), random.normal(exact.y[:, 0], 0.002)
    data = tl.Dataset(names, T=323.15, P=P, x=x1, y=y1)
    return seconds(lambda: tl.fit("NRTL", data), rounds=3)


@tl.replaces("van-der-waals.k")
def by_size(b):
    """A universal constant, beside a binary for the temperature term."""
    c = tl.constant("c", default=0.0, fit=True, search=(-0.1, 0.1))
    slope = tl.binary("slope", unit="1/K", symmetric=True, fit=True, search=(-1e-3, 1e-3))
    return c * log(b[i] / b[j]) ** 2 + slope[i, j] * (T - 350)


def systems(model: str, count: int) -> list[float]:
    """A fit to so many pairs, with two isotherms of 10 noisy bubble points each.

    It gives the free entries, the CPU seconds once compiled, the most megabytes that it holds, and
    how many kernels it compiled beyond those of a fit to two of the pairs.
    """
    random, x1 = np.random.default_rng(0), np.linspace(0.05, 0.95, 10)
    pairs = list(itertools.combinations(LIQUIDS + MORE_LIQUIDS, 2))
    chosen = tl.model("PR", by_size) if model == "PR" else tl.model(model)
    data = []
    for names in (pairs[place] for place in random.permutation(len(pairs))[:count]):
        truth = {"b": random.uniform(0, 300, (2, 2)) * (1 - np.eye(2))}
        if model == "PR":
            truth = {"c": 0.03, "slope": random.uniform(-2e-4, 2e-4)}
        mixture = tl.mixture(chosen, names, **truth)
        for kelvin in (330.0, 340.0):
            exact = tl.bubble_pressure(
                mixture, T=kelvin, x=np.c_[x1, 1 - x1], check_stability=False
            )
            data.append(tl.Dataset(names, T=kelvin, x=x1, P=exact.P * random.normal(1, 0.003, 10)))
    tl.fit(chosen, data[:4])
    kernels, start = len(batching._KERNELS), time.process_time()
    found = tl.fit(chosen, data)
    spent = time.process_time() - start
    tracemalloc.start()
    tl.fit(chosen, data)
    megabytes = tracemalloc.get_traced_memory()[1] / 1e6
    return [len(found.free), spent, megabytes, len(batching._KERNELS) - kernels]


def apart(*call: object) -> list[float]:
    """The result of one of those functions, in a new process with no cache."""
    words, settings = [sys.executable, __file__, json.dumps(call)], {"TIELINE_CACHE": ""}
    return json.loads(subprocess.check_output(words, env=os.environ | settings))


def main() -> None:
    columns("PR, 5 components", "States", "µs a state", "Cores busy", "Peak memory, GB")
    for work in ("Bubble pressure", "Flash"):
        for states in (100_000, 1_000_000):
            row([work, f"{states:,}", *apart("batch", work, states)])
    print()
    columns("First bubble point, no cache", "Components", "Seconds")
    for model, count in [("PR", 5), ("PR", 20), ("PR", 50), ("UNIFAC", 10)]:
        row([model, count, *apart("first_call", model, count)])
    print()
    columns("A default NRTL fit", "30 points, s", "3,000 points, s", "Ratio", "Aim")
    (few,), (many,) = apart("fit", 30), apart("fit", 3000)
    row(["Once compiled", few, many, many / few, 20])
    print()
    columns("A fit of many systems", "Systems", "Entries", "CPU s", "Peak MB", "More kernels")
    for model, label in (("PR", "PR, a constant and a binary"), ("NRTL", "NRTL")):
        for count in (5, 20, 80):
            row([label, count, *apart("systems", model, count)])


if __name__ == "__main__":
    if sys.argv[1:]:
        warnings.simplefilter("ignore", tl.TielineWarning)  # made-up data earn some
        name, *arguments = json.loads(sys.argv[1])
        measures = {one.__name__: one for one in (batch, first_call, fit, systems)}
        print(json.dumps(measures[name](*arguments)))
    else:
        main()
