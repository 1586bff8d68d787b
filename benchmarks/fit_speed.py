"""A fit's speed beside SciPy over a peer.

The fit is of PR with Wong–Sandler mixing and NRTL (k, both b and alpha) to 30 bubble points, from
one start. Both sides have the same constants, start and residuals. The peer starts each bubble
point from its last solution. tieline's time includes its errors, metrics and warnings.
"""

import argparse
import sys

import numpy as np
from scipy.optimize import least_squares
from timing import seconds

import tieline as tl

MODEL, NAMES, T = "PR+wong-sandler+NRTL", ["ethanol", "benzene"], 333.15
CONSTANTS = {"Tc": [514.0, 562.05], "Pc": [6.137e6, 4.895e6], "omega": [0.644, 0.21]}
TRUTH, START = (0.3, 250.0, 550.0, 0.42), (0.2, 100.0, 300.0, 0.3)  # k, b12, b21, alpha


def mixture(k, b12, b21, alpha):
    return tl.mixture(MODEL, NAMES, k=k, b=[[0, b12], [b21, 0]], alpha=alpha, **CONSTANTS)


def synthetic() -> tl.Dataset:
    x1, random = np.linspace(0.02, 0.98, 30), np.random.default_rng(0)
    exact = tl.bubble_pressure(mixture(*TRUTH), T=T, x=np.c_[x1, 1 - x1], check_stability=False)
    P, y1 = exact.P * random.normal(1, 0.003, 30), random.normal(exact.y[:, 0], 0.002)
    return tl.Dataset(NAMES, T=T, P=P, x=x1, y=y1)


def by_phasepy(data: tl.Dataset) -> float:
    import phasepy
    from phasepy.equilibrium import bubblePy

    pure = zip(CONSTANTS["Tc"], CONSTANTS["Pc"], CONSTANTS["omega"])
    pair = phasepy.mixture(*(phasepy.component(Tc=Tc, Pc=Pc / 1e5, w=w) for Tc, Pc, w in pure))
    last = [(y, P / 1e5) for y, P in zip(data.y.copy(), data.P)]

    def residuals(values):
        k, b12, b21, alpha = values
        pair.kij_ws(k * (1 - np.eye(2)))
        pair.NRTL(alpha * (1 - np.eye(2)), np.array([[0, b12], [b21, 0]]))
        model = phasepy.preos(pair, "ws_nrtl")
        last[:] = [bubblePy(*guess, x, T, model) for guess, x in zip(last, data.x.copy())]
        y, P = map(np.array, zip(*last))
        return np.concatenate([1e5 * P / data.P - 1, y[:, 0] - data.y[:, 0]])

    # The difference step is well above the tolerance of the peer's bubble points.
    bounds = ([-np.inf] * 3 + [0.05], [np.inf] * 3 + [1])
    found = least_squares(residuals, START, bounds=bounds, x_scale="jac", diff_step=1e-5)
    return 2 * found.cost


def main(words: list[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args(words).repeats
    data, start = synthetic(), mixture(*START)
    fitted, by_peer = lambda: tl.fit(start, data, starts=1), lambda: by_phasepy(data)
    fit, objective = fitted(), by_peer()
    print(f"Objective: tieline {fit.metrics['objective']:.6g}, SciPy over phasepy {objective:.6g}")
    if abs(objective / fit.metrics["objective"] - 1) > 0.01:
        sys.exit("The two minima differ, so their times mean nothing.")
    (ours,), (theirs,) = seconds(fitted, rounds=5 * repeats), seconds(by_peer, rounds=repeats)
    print(
        f"Fit: {1e3 * ours:.1f} ms against {1e3 * theirs:.0f} ms: {theirs / ours:.0f}× (goal 20×)"
    )


if __name__ == "__main__":
    main(sys.argv[1:])
