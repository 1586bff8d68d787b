"""Map a forward derivative over several directions, and trace the search for its value once."""

from collections.abc import Callable

import jax
import numpy as np
from jax.extend.core import ClosedJaxpr, Jaxpr, Var, jaxpr_as_fun

from tieline.engine.arrays import Array, Tree
from tieline.engine.backend import optional


def along_each(function: Callable[[Array], Tree], directions: np.ndarray, out_axes: Tree) -> Tree:
    """`jax.vmap(function, out_axes=out_axes)(directions)`.

    `vmap` traces every loop anew, even a search that does not depend on the direction. So the
    operations that do not depend on the direction are run first, and only the rest are mapped.
    """
    whole, shapes = jax.make_jaxpr(function, return_shape=True)(directions[0])
    rest = jaxpr_as_fun(whole)
    with optional("trace a search only once"):
        before, after = _split_by_dependence(whole.jaxpr)
        known = jaxpr_as_fun(ClosedJaxpr(before, whole.consts))()
        rest = jaxpr_as_fun(ClosedJaxpr(after, [*whole.consts, *known]))
    tree: Tree = jax.tree.structure(shapes)
    return jax.vmap(lambda one: tree.unflatten(rest(one)), out_axes=out_axes)(directions)


def _split_by_dependence(jaxpr: Jaxpr) -> tuple[Jaxpr, Jaxpr]:
    """What does not depend on the arguments; and the rest, with those results as constants."""
    moving, fixed, mapped = set(jaxpr.invars), [], []
    for equation in jaxpr.eqns:
        if moving.isdisjoint(one for one in equation.invars if isinstance(one, Var)):
            fixed.append(equation)
        else:
            mapped.append(equation)
            moving.update(equation.outvars)
    known = [result for equation in fixed for result in equation.outvars]
    before = jaxpr.replace(invars=[], eqns=fixed, outvars=known)
    return before, jaxpr.replace(constvars=[*jaxpr.constvars, *known], eqns=mapped)
