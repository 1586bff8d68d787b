"""What makes a program shorter or quicker takes effect, and changes no result."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import tieline as tl
from tieline.engine import backend, compiling, problems
from tieline.engine.directions import along_each
from tieline.engine.fusion import without_repeats
from tieline.engine.one_variable import in_one_variable
from tieline.engine.stationary import stationary

pytestmark = pytest.mark.skipif(not backend.on_cpu(), reason="they concern the CPU")


def test_a_polynomial_with_two_consumers_is_compiled_once():
    @jax.jit
    def function(x):
        y = functools.reduce(lambda total, k: total * x + k, range(2, 6), x)
        return jax.lax.cond(x[0] > 0, jnp.minimum, jnp.maximum, jnp.exp(y), jnp.log(y))

    x = np.array([0.1, 0.2, 0.3])
    plain, rewritten = (
        backend.run_compiler(one.lower(x), {}) for one in (function, without_repeats(function, x))
    )
    assert rewritten.as_text().count(" multiply(") == 4 < plain.as_text().count(" multiply(")
    np.testing.assert_allclose(rewritten(x), plain(x), rtol=1e-15)


def test_a_curve_given_by_its_tangents_has_exact_derivatives_of_higher_order():
    tangent = lambda at, given: given[0] * (jnp.sin(at) + jnp.cos(at) * (given[1] - at))
    by_tangents = lambda v: stationary(tangent, v[1], (v[0], v[1]))
    at, curve = np.array([1.5, 0.7]), lambda v: v[0] * jnp.sin(v[1])
    for transform in (jax.grad, jax.hessian, lambda f: jax.jacfwd(jax.hessian(f))):
        np.testing.assert_allclose(transform(by_tangents)(at), transform(curve)(at), atol=1e-14)


@pytest.mark.parametrize("scale", [lambda v: 1.5, lambda v: v[0]], ids=["held", "moving"])
def test_a_function_of_one_variable_has_exact_derivatives_of_higher_order(scale):
    function = lambda scale, u: scale * jnp.sin(scale * u)
    through_one = lambda v: in_one_variable(function, scale(v), v[0] * v[1])
    at, plain = np.array([1.5, 0.7]), lambda v: function(scale(v), v[0] * v[1])
    for transform in (jax.grad, jax.hessian, lambda f: jax.jacfwd(jax.hessian(f))):
        np.testing.assert_allclose(transform(through_one)(at), transform(plain)(at), atol=1e-13)


def test_the_columns_of_a_jacobian_pass_through_a_function_of_one_variable_as_one():
    def operations_on_columns(function):
        equations = jax.make_jaxpr(jax.jacfwd(lambda v: function(v.sum())))(np.ones(7)).eqns
        return sum(
            one.primitive.name == "mul" and one.outvars[0].aval.size == 7 for one in equations
        )

    nested = lambda _, u: jnp.sin(jnp.sin(jnp.sin(u)))
    assert operations_on_columns(lambda u: nested((), u)) == 3
    assert operations_on_columns(lambda u: in_one_variable(nested, (), u)) == 1


def test_a_search_that_no_direction_enters_is_not_traced_again():
    def loop_and_results(mapped):
        jaxpr = jax.make_jaxpr(lambda: mapped(along))()
        (loop,) = (one for one in jaxpr.eqns if one.primitive.name == "while")
        return loop.params["body_jaxpr"], mapped(along)

    start, going, halved = np.float64(40), lambda u: u > 1, lambda u: u / 2

    def along(direction):
        found = jax.lax.while_loop(going, halved, start)
        return found, found * direction[::-1]

    once, _ = loop_and_results(lambda f: f(np.ones(2)))
    kept, results = loop_and_results(lambda f: along_each(f, np.eye(2), (None, 1)))
    assert kept is once
    assert results[0] == 0.625 and results[1].tolist() == [[0, 0.625], [0.625, 0]]


def test_states_that_iterate_side_by_side_get_the_answers_that_they_get_in_turn():
    """The hottest are near the critical point or past it, and go on to later passes."""
    mixture, T = tl.mixture("PR", ["ethane", "butane"]), np.linspace(200, 400, 5003)
    bubble = lambda T: tl.bubble_pressure(mixture, T=T, x=[0.4, 0.6], strict=False)
    together, in_turn = bubble(T), bubble(T[::2])
    assert 0 < in_turn.ok.mean() < 1
    np.testing.assert_array_equal(together.status[::2], in_turn.status)
    np.testing.assert_allclose(together.P[::2], in_turn.P, rtol=1e-10)


class Answer(NamedTuple):
    value: np.ndarray
    status: int


def _if_small(scale, x, blank):
    return Answer(scale * x, jnp.where(x < 1, tl.Status.OK, tl.Status.NOT_CONVERGED))


def _if_large(scale, x, found):
    return Answer(scale * jnp.tanh(x), tl.Status.OK)


PASSES = problems.Pass(_if_small), problems.Pass(_if_large, after=tl.Status.NOT_CONVERGED)
IN_TWO_PASSES = problems.Problem(0.0, Answer(np.zeros(2), 0), PASSES)
SCALE = np.array([2.0, 3.0])


def solved(scale, x):
    return problems.solve(IN_TWO_PASSES, scale, x, x.shape).value


def expected(x):
    return SCALE * np.where(x < 1, x, np.tanh(x))[..., None]


@pytest.mark.parametrize("x", [0.5, 2.0, [[0.5, 2.0, 0.7], [3.0, 0.1, 0.2]], np.arange(1e5) / 5e4])
def test_a_rare_pass_is_left_out_of_a_jitted_program_and_still_taken(x):
    x = np.asarray(x)
    assert "tanh" not in jax.jit(solved).lower(SCALE, x).as_text()
    np.testing.assert_allclose(jax.jit(solved)(SCALE, x), expected(x), rtol=1e-14)


def test_a_rare_pass_is_taken_under_vmap_and_in_a_loop():
    x = np.array([0.5, 2.0, 3.0])
    over_states = jax.jit(jax.vmap(solved, (None, 0)))(SCALE, x)
    over_both = jax.jit(jax.vmap(solved))(np.tile(SCALE, (3, 1)), x)
    looped = jax.lax.map(lambda x: solved(SCALE, x), x)
    for found in (over_states, over_both, looped):
        np.testing.assert_allclose(found, expected(x), rtol=1e-14)


def test_an_exported_program_holds_every_pass():
    x = np.array([0.5, 2.0])
    exported = jax.export.export(jax.jit(solved))(SCALE, x)
    np.testing.assert_allclose(exported.call(SCALE, x), expected(x), rtol=1e-14)


def test_a_kernel_that_calls_a_solver_holds_every_pass():
    """It could not be cached with a call back to Python in it."""
    outer = problems.Problem(0.0, Answer(np.zeros(2), 0), (problems.Pass(_nested),))
    x = np.array([0.5, 2.0])
    np.testing.assert_allclose(problems.solve(outer, SCALE, x, (2,)).value, expected(x), rtol=1e-14)


def _nested(scale, x, blank):
    return Answer(solved(scale, x), 0)


def test_a_large_constant_stays_in_the_code_and_is_no_argument_of_it():
    table = np.arange(5000.0)
    code = compiling.compiled("a large constant", lambda flat: flat[0] * table, [(1,)], (5000,))
    assert np.asarray(code(np.array([2.0]))) == pytest.approx(2 * table)
