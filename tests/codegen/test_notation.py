"""Declarations of many kinds, each against the same energy written directly in NumPy."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy
from scipy.optimize import brentq
from sympy import Abs, Max, Min, Piecewise, cbrt, exp, log, sqrt

import tieline as tl
from tests.models import battery
from tieline.symbols import R, Sum, T, V, i, index, j, n, total, x

p, g = index("p"), index("g", over="term")
K = np.array([[0, 0.4, -0.7], [-0.2, 0, 0.9], [0.5, -0.3, 0]])
U = np.array([-0.6, 0.8, 1.7])
pairs = lambda w: Sum(x[i] * x[j] * w, i, j)
each = lambda w: Sum(x[i] * w, i)


def named_root(k, u):
    root = tl.define("root", sqrt(u[i] * T / 300), i)
    return each(Piecewise((root[i] * x[i], u[i] > 0), (x[i], True)))


def chained_unknowns(k, u):
    first = tl.implicit("y", lambda y: sympy.Eq(y**3, each(u[i] ** 2) * T))
    halved = tl.define("h", first / 2)
    return tl.implicit("z", lambda z: z + halved * x[0], positive=False)


def awkward_names(k, u):
    names = ["lambda", "jnp", "known", "energy", "d_n", "T", "x", "τ", "a b", "w", "w_0", "w"]
    return sum(each(tl.define(name, (m + u[i]) * x[i] / T, i)[i]) for m, name in enumerate(names))


# Each is a function of the parameters k and u, and beside it the same of x and T in NumPy.
CASES = {
    "three indices": (
        lambda k, u: Sum(x[i] * x[j] * x[p] * k[i, j] * k[p, j] * exp(u[p] * k[i, p]), i, j, p),
        lambda x, T: np.einsum("i,j,p,ij,pj,ip", x, x, x, K, K, np.exp(U * K)),
    ),
    "an index bound twice": (
        lambda k, u: each(log(2 + x[i] * each(u[i]))),
        lambda x, T: x @ np.log(2 + x * (x @ U)),
    ),
    "a diagonal, and a transposed name": (
        lambda k, u: pairs((G := tl.define("G", k[i, j] + u[i] * x[j], j, i))[i, i] * G[i, j]),
        lambda x, T: x @ ((U * x)[:, None] * (K + np.outer(U, x)).T) @ x,
    ),
    "a symmetric name that varies": (
        lambda k, u: pairs(u[j] * tl.define("S", exp(x[i] * x[j] * T / 99), i, j)[j, i]),
        lambda x, T: x @ np.exp(np.outer(x, x) * T / 99) @ (U * x),
    ),
    "substituted indices": (
        lambda k, u: pairs((u[i] * k[i, p]).subs(p, j) * k[i, j].xreplace({i: j, j: i})),
        lambda x, T: x @ (U[:, None] * K * K.T) @ x,
    ),
    "a condition on indices": (
        lambda k, u: pairs(Piecewise((x[i] / k[i, j], i < j), (0, True))),
        lambda x, T: x**2 @ np.triu(1 / (K + np.eye(3)), 1) @ x,
    ),
    "positions": (
        lambda k, u: x[0] * each(k[i, np.int64(1)]) * u[2],
        lambda x, T: x[0] * (x @ K[:, 1]) * U[2],
    ),
    "signed cube roots": (
        lambda k, u: each(cbrt(-8 * u[i] * x[i] / T) + cbrt(u[i]) ** 2) * cbrt(-2),
        lambda x, T: x @ (np.cbrt(-8 * U * x / T) + np.cbrt(U) ** 2) * np.cbrt(-2),
    ),
    "kinks": (
        lambda k, u: pairs(Abs(k[i, j] - x[i]) + Max(u[i], x[j], 0.1) * Min(T / 300, u[j])),
        lambda x, T: (
            x
            @ (abs(K - x[:, None]) + np.maximum.outer(U, x).clip(0.1) * np.minimum(T / 300, U))
            @ x
        ),
    ),
    "what sympy cannot tell is real": (
        lambda k, u: each(
            Abs(exp(u[i] / T)) + sympy.real_root(u[i] / T, 3) + sympy.Heaviside(u[i])
        ),
        lambda x, T: x @ (np.exp(U / T) + np.cbrt(U / T) + (U > 0)),
    ),
    "a condition with a kink": (
        lambda k, u: each(Piecewise((x[i], (Abs(u[i]) < 1) & (T > 9)), (u[i], True))),
        lambda x, T: x @ np.where(abs(U) < 1, x, U),
    ),
    "a branch that is undefined where not taken": (
        lambda k, u: each(Piecewise((log(u[i] * T * x[i]), u[i] > 0), (0, True))),
        lambda x, T: x[1:] @ np.log(U[1:] * T * x[1:]),
    ),
    "a name that is undefined where not taken": (
        named_root,
        lambda x, T: x**2 @ [1, *np.sqrt(U[1:] * T / 300)],
    ),
    "a sum that is undefined where not taken": (
        lambda k, u: each(Piecewise((Sum(sqrt(u[i] * x[j]), j), u[i] > 0), (T, True))),
        lambda x, T: x @ [T, *np.sqrt(U[1:]) * np.sqrt(x).sum()],
    ),
    "huge and exact numbers": (
        lambda k, u: each(x[i]) * 602214076 * 10**15 / (10**23 + T) * sympy.pi * Fraction(1, 3) * R,
        lambda x, T: x @ x * 6.02214076 * np.pi / 3 * 8.31446261815324,
    ),
    "powers and functions": (
        lambda k, u: each(np.float64(2) * (1 + x[i]) ** (u[i] * x[i]) + sympy.erf(x[i])),
        lambda x, T: x @ (2 * (1 + x) ** (U * x) + [*map(math.erf, x)]),
    ),
    "a power of zero": (
        lambda k, u: pairs(Sum(tl.constant("c", over="term")[g] * (x[i] - x[j]) ** g, g) * k[i, j]),
        lambda x, T: x @ (K * np.polyval([3, 2, 1], np.subtract.outer(x, x))) @ x,
    ),
    "powers of positive things": (
        lambda k, u: each(
            x[i] * (300 / T) ** u[i] + (R * T) ** 0.3 + sqrt(T * total) / sqrt(total)
        ),
        lambda x, T: x**2 @ (300 / T) ** U + (8.31446261815324 * T) ** 0.3 + np.sqrt(T),
    ),
    "a series over its own range": (
        lambda k, u: Sum(tl.constant("c", over="term", default=[1, 2, 3, 4])[g] * x[0] ** g, g),
        lambda x, T: np.polyval([4, 3, 2, 1], x[0]),
    ),
    "an unknown for each component": (
        lambda k, u: each(tl.implicit("y", lambda y: y[i] + log(y[i]) - x[i] * u[i], i)[i]),
        lambda x, T: x @ [brentq(lambda y, c=c: y + np.log(y) - c, 1e-3, 9) for c in x * U],
    ),
    "one unknown after another": (chained_unknowns, lambda x, T: -np.cbrt(x @ U**2 * T) / 2 * x[0]),
    "awkward names": (awkward_names, lambda x, T: x**2 @ (66 + 12 * U) / T),
}


@pytest.mark.parametrize("name", CASES)
def test_a_declaration_means_what_it_says_and_has_the_right_derivatives(name):
    declared, direct = CASES[name]
    part = tl.excess_gibbs(lambda: declared(tl.binary("k"), tl.pure("u")))
    trial = battery.Trial(tl.model(part), k=K, u=U)
    for key in [key for key in trial.p if key.endswith(".c")]:
        trial.p[key] = 1.0 + np.arange(trial.sizes["term"])
    amount = trial.state["n"].sum()
    expected = amount * direct(trial.state["n"] / amount, battery.T)
    assert trial.values["energy"] == pytest.approx(expected, rel=1e-11)
    battery.both_lowerings_agree(trial)
    battery.symbolic_derivatives_equal_automatic_ones(trial)
    battery.gibbs_duhem_holds(trial)
    slopes = trial.gradient(trial.state, d_n=1.0, d_T=1.0)[1]
    assert all(np.isfinite(slope).all() for slope in slopes.values())


def test_an_unknown_may_be_extensive():
    @tl.helmholtz
    def monomers():
        free = tl.implicit("free", lambda free: free + 1e-3 * free**2 / V - total)
        return total * log(free / total) + (total - free) / 2

    trial = battery.Trial(tl.model(monomers))
    amount = trial.state["n"].sum()
    X = 2 / (1 + np.sqrt(1 + 4e-3 * amount / battery.V))
    assert trial.values["d_n"] == pytest.approx([np.log(X)] * 3, rel=1e-10)


def test_a_cell_that_is_run_again_forgets_the_last_run():
    """sympy caches expressions by their symbols, which here have the same names both times."""
    for symmetric in (True, False):

        @tl.excess_gibbs
        def draft(symmetric=symmetric):
            return pairs(tl.binary("k", symmetric=symmetric)[i, j] * x[i])

        matrix = K + K.T if symmetric else K
        trial = battery.Trial(tl.model(draft), k=matrix)
        amounts = trial.state["n"]
        expected = amounts**2 @ matrix @ amounts / amounts.sum() ** 2
        assert trial.values["energy"] == pytest.approx(expected)


def test_a_name_is_never_run_as_code():
    @tl.helmholtz(name="a'\nimport os")
    def _():
        return Sum(n[i] * tl.define("'); 1/0 #\n", tl.pure("u")[i] * total / V, i)[i], i)

    assert np.isfinite(battery.Trial(tl.model(_)).values["energy"])
