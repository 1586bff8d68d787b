"""Random flashes, and a judge of their answers that shares no code with the solver.

The judge knows a model only through a function that gives ln φ.
"""

import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

import tieline as tl

GASES = ["hydrogen", "nitrogen", "methane", "carbon dioxide", "ethane", "propane"]
LIQUIDS = ["water", "methanol", "ethanol", "acetone", "pentane", "hexane", "decane", "benzene",
           "toluene", "cyclohexane"]  # fmt: skip
MODELS = ["PR", "PC-SAFT", "NRTL", "PR+wong-sandler+NRTL"]
# PC-SAFT, from Eller et al., Water Resour. Res. 58 (2022) e2021WR030885.
HYDROGEN = tl.Component("hydrogen", m=1.0, sigma=3.002, epsilon_k=51.343)
LnPhi = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]


class Draw(NamedTuple):
    mixture: Any
    T: np.ndarray
    P: np.ndarray
    z: np.ndarray


def draws(model: str, count: int, mixtures: int, states: int, seed: int) -> Iterator[Draw]:
    """Mixtures of `count` components; in each feed some are traces and some exactly zero."""
    random, subcritical = np.random.default_rng([seed, count]), "NRTL" in model
    pool = LIQUIDS if subcritical else GASES + LIQUIDS
    always: list[str] = []
    if model == "PC-SAFT":
        # Each number of association sites is a compilation, so it is the same in every draw.
        always, pool = LIQUIDS[: min(count // 4, 2)], GASES + LIQUIDS[4:]
    weights = np.array([3.0 if name in ("water", "hydrogen") else 1.0 for name in pool])
    for _ in range(mixtures):
        names = [*always, *random.choice(pool, count - len(always), False, weights / weights.sum())]
        k = np.triu(random.uniform(-0.03, 0.12, (count, count)), 1)
        values = {} if model == "NRTL" else {"k": k + k.T}
        if model == "PC-SAFT":
            names = [HYDROGEN if name == "hydrogen" else name for name in names]
        if subcritical:
            b = random.uniform(-150, 800, (count, count)) * (1 - np.eye(count))
            values |= {"b": b, "alpha": random.uniform(0.2, 0.45)}
        z = random.dirichlet(np.full(count, 0.7), states)
        lot = random.uniform(size=z.shape)
        lot[np.arange(states)[:, None], np.argsort(-z)[:, : 1 + (count > 2)]] = 1
        z *= np.where(lot < 0.15, 10 ** random.uniform(-25, -3, z.shape), 1)
        z *= (lot > 0.03) & (lot > (count > 2) * random.uniform(-0.3, 0.9, (states, 1)))
        T = random.uniform(*((280, 465) if subcritical else (180, 650)), states)
        P = np.exp(random.uniform(np.log(1e3), np.log(5e7), states))
        yield Draw(tl.mixture(model, names, **values), T, P, z / z.sum(1, keepdims=True))


def ln_phi_of(mixture: Any) -> LnPhi:
    """On the root of least Gibbs energy; NaN outside the model's domain."""

    def ln_phi(T: np.ndarray, P: np.ndarray, x: np.ndarray) -> np.ndarray:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", tl.TielineWarning)
            return tl.ln_fugacity_coefficients(mixture, T=T, P=P, x=x, strict=False)

    return ln_phi


def faults(
    ln_phi: LnPhi, T: Any, P: Any, z: Any, fractions: Any, x: Any, tolerance: float = 1e-8
) -> dict[str, np.ndarray]:
    """For each kind of fault, which answers have it. A slot with no phase has the fraction 0."""
    used, present = fractions > 0, z > 0
    largest = np.take_along_axis(x, fractions.argmax(1)[:, None, None], 1)
    filled = np.where(used[..., None], x, largest)
    filled = filled / filled.sum(2, keepdims=True)
    ln_f = np.log(filled + 1e-300) + ln_phi(T[:, None], P[:, None], filled)
    apart = np.where(present, ln_f.max(1) - ln_f.min(1), 0).max(1)
    balance = np.abs(np.einsum("sk,ski->si", fractions, filled) - z).max(1)
    gaps = np.abs(filled[:, :, None] - filled[:, None]).max(3)
    twins = np.triu((gaps < 1e-7) & used[:, :, None] & used[:, None], 1).any((1, 2))
    return {
        "balance": ~(balance < tolerance / 10) | (fractions < 0).any(1),
        "fugacity": ~(apart < tolerance),
        "trivial": twins,
        "unstable": least_distance(ln_phi, T, P, z, ln_f.min(1)) < -tolerance,
    }


def least_distance(ln_phi: LnPhi, T: Any, P: Any, z: Any, ln_f: Any, sweeps: int = 25) -> Any:
    """The least tangent-plane distance met by damped substitution from pure and random phases."""
    count, present = z.shape[1], (z > 0)[:, None]
    random = np.random.default_rng(0).dirichlet(np.full(count, 0.5), (len(z), 8))
    pure = np.broadcast_to(np.eye(count) + 1e-4, (len(z), count, count))
    ln_w = np.log(np.concatenate([pure, random], axis=1) + 1e-30)
    least = np.full(len(z), np.inf)
    for sweep in range(sweeps):
        ln_w = np.where(present, np.nan_to_num(ln_w), -np.inf)
        w = np.exp(ln_w - ln_w.max(2, keepdims=True))
        w /= w.sum(2, keepdims=True)
        ln_w = np.log(w + 1e-300)
        gradient = ln_w + ln_phi(T[:, None], P[:, None], w) - ln_f[:, None]
        least = np.fmin(least, np.fmin.reduce((w * gradient).sum(2), axis=1))
        ln_w -= gradient * (1.0 if sweep % 3 else 0.6)
    return least
