"""A searched root has the derivatives of its closed form, under any nesting of JAX's transforms."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import tieline as tl
from tieline.codegen.runtime import implicit
from tieline.engine import batching, compiling, problems
from tieline.engine.control import loop


class Root(NamedTuple):
    value: np.ndarray
    undefined: float
    status: int


def _bisect(p, c, blank):
    """Bisection has no derivative of its own, so any that appears is `_attach`'s."""

    def halve(bracket):
        middle = (bracket[0] + bracket[1]) / 2
        above = middle**3 > p["a"] * c + p["b"]
        return jnp.where(above, bracket[0], middle), jnp.where(above, middle, bracket[1])

    low, _ = loop(lambda b: (b[1] - b[0]).max() > 1e-15, halve, (np.zeros(2), np.full(2, 4.0)))
    return Root(jnp.where(c > 0, low, jnp.nan), jnp.nan, jnp.where(c > 0, 0, 1))


def _attach(p, c, found):
    equations = lambda u, given: u**3 - given[0]["a"] * given[1] - given[0]["b"]
    return Root(implicit(equations, found.value, (p, c)), jnp.sqrt(-c), found.status)


PROBLEM = problems.Problem(0.0, Root(np.zeros(2), 0.0, 0), (problems.Pass(_bisect),), _attach)
A, C = np.array([1.5, 2.5]), np.array([[0.5, 1.0, 2.0], [3.0, 4.0, 5.0]])


def searched(a, c, b=0.25):
    return problems.solve(PROBLEM, {"a": a, "b": jnp.asarray(b)}, c, jnp.shape(c)).value


def closed(a, c, b=0.25):
    return jnp.cbrt(a * jnp.asarray(c)[..., None] + b)


def total(f):
    return lambda a, c: jnp.sum(jnp.sin(f(a, c)))


def scanned(f):
    return lambda a, c: jax.lax.scan(lambda a, c: (f(a, c).mean(0), None), a, c)[0].sum()


TRANSFORMS = {
    "jit": jax.jit,
    "forward": lambda f: jax.jacfwd(f, (0, 1)),
    "reverse": lambda f: jax.jacrev(f, (0, 1)),
    "reverse under jit": lambda f: jax.jit(jax.grad(total(f), (0, 1))),
    "reverse of jit": lambda f: jax.grad(jax.jit(total(f)), (0, 1)),
    "forward over reverse": lambda f: jax.hessian(total(f), (0, 1)),
    "reverse over reverse": lambda f: jax.jacrev(jax.grad(total(f)), 1),
    "reverse over forward": lambda f: jax.jacrev(jax.jacfwd(total(f))),
    "third order": lambda f: jax.jacfwd(jax.hessian(total(f))),
    "vmap over an inner axis": lambda f: jax.vmap(jax.grad(total(f)), (None, 1)),
    "vmap over parameters": lambda f: lambda a, c: jax.vmap(f, (0, None))(np.outer(C[0], a), c),
    "reverse of vmap": lambda f: jax.grad(total(lambda a, c: jax.vmap(f)(jnp.outer(a, a), c))),
    "reverse of scan": lambda f: jax.grad(scanned(f)),
    "reverse of checkpoint": lambda f: jax.grad(jax.checkpoint(total(f))),
    "one state": lambda f: lambda a, c: jax.grad(total(f), (0, 1))(a, 2.0),
    "no state": lambda f: lambda a, c: jax.grad(total(f), (0, 1))(a, c[:0]),
}


@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_transform_gives_what_it_does_on_the_closed_form(name):
    found, expected = (jax.tree.leaves(TRANSFORMS[name](f)(A, C)) for f in (searched, closed))
    for ours, exact in zip(found, expected, strict=True):
        assert isinstance(ours, jax.Array) and ours.shape == exact.shape
        np.testing.assert_allclose(ours, exact, rtol=1e-11, atol=1e-13)


def test_a_failed_state_stays_out_of_the_gradient_that_it_shares():
    gradient = lambda f, c: jax.grad(lambda a: jnp.nansum(f(a, c)))(A)
    expected = gradient(closed, np.array([1.0, 2.0]))
    np.testing.assert_allclose(gradient(searched, np.array([1.0, -1.0, 2.0])), expected)


def test_a_binarys_diagonal_has_no_effect_and_so_no_gradient():
    mixture = tl.mixture("PR", ["methane", "ethane"], k=0.02)
    pressure = lambda mixture: tl.pressure(mixture, T=250.0, V=1e-3, x=[0.4, 0.6])
    shifted = jax.tree.map(lambda leaf: leaf + np.eye(2) if leaf.ndim == 2 else leaf, mixture)
    value, gradient = jax.value_and_grad(pressure)(shifted)
    assert value == pytest.approx(pressure(mixture), rel=1e-14) == pressure(shifted)
    assert (gradient.parameters["k"] != 0).tolist() == [[False, True], [True, False]]


def test_a_new_process_loads_a_gradient_without_tracing_it(tmp_path, monkeypatch):
    monkeypatch.setenv("TIELINE_CACHE", str(tmp_path))
    for _ in range(2):
        monkeypatch.setattr(batching, "_KERNELS", {})
        monkeypatch.setattr(compiling, "_COMPILED", {})
        np.testing.assert_allclose(*(jax.grad(total(f))(A, C) for f in (searched, closed)))
        monkeypatch.setattr(batching._Loop, "all_rows", None)


def test_a_draft_and_optimised_code_agree_to_rounding(monkeypatch):
    monkeypatch.setenv("TIELINE_CACHE", "")
    monkeypatch.setattr(batching, "_KERNELS", {})
    monkeypatch.setattr(compiling, "_COMPILED", {})
    mixture, T = tl.mixture("PR", ["ethane", "butane"]), np.linspace(220, 300, 1000)
    few, many = (
        tl.bubble_pressure(mixture, T=T[::step], x=[0.4, 0.6], check_stability=False).P
        for step in (100, 1)
    )
    assert {level for _, level in compiling._COMPILED} == {0, 3}
    assert few == pytest.approx(many[::100], rel=1e-12)
