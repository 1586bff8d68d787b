"""How often 95 % confidence intervals hold the truth, on synthetic isotherms of known noise."""

import argparse
import warnings

import numpy as np

import tieline as tl

NAMES, T, X1 = ["ethanol", "benzene"], 323.15, np.linspace(0.03, 0.97, 15)
# Standard deviations of T [K], of P as a fraction, of x and of y.
CASES = {None: (0, 0.005, 0, 0.002), "max-likelihood": (0.05, 0.002, 0.002, 0.003)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=500)
    parser.add_argument("--starts", type=int, help="for each fit; by default, tl.fit's own number")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", tl.TielineWarning)
    truth = tl.mixture("NRTL", NAMES, b=[[0, 250], [500, 0]], alpha=0.45)
    exact = tl.bubble_pressure(truth, T=T, x=np.c_[X1, 1 - X1], check_stability=False)
    true, entries = (
        [exact.T, exact.P, X1, exact.y[:, 0]],
        [("b", 0, 1), ("b", 1, 0), ("alpha", 0, 1)],
    )
    for objective, (of_T, of_P, of_x, of_y) in CASES.items():
        sigma, random = (
            dict(zip("TPxy", (of_T, of_P * exact.P, of_x, of_y))),
            np.random.default_rng(0),
        )
        held = []
        for _ in range(arguments.sets):
            seen = {name: random.normal(mean, sigma[name]) for name, mean in zip("TPxy", true)}
            data = tl.Dataset(NAMES, **seen, uncertainty=sigma if objective else None)
            fit = tl.fit("NRTL", data, objective=objective, starts=arguments.starts)
            intervals = fit.confidence_intervals(0.95)
            held.append([
                intervals[name][0][i, j] < truth.parameters[name][i, j] < intervals[name][1][i, j]
                for name, i, j in entries
            ])  # fmt: skip
        shares = ", ".join(
            f"{label} {share:.1%}" for label, share in zip(fit.free, np.mean(held, 0))
        )
        name = objective or "default"
        print(
            f"{name} objective, {arguments.sets} sets: {np.mean(held):.1%} ({shares})", flush=True
        )


if __name__ == "__main__":
    main()
