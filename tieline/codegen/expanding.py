"""A program's output as one plain sympy expression."""

import functools
from collections.abc import Mapping
from typing import Any

import sympy
from sympy import Expr

from tieline.codegen.notation import COMPONENT, Index, Tensor, elements
from tieline.codegen.program import Assignment, Program


def expression(
    program: Program, output: str, subscripts: tuple[Any, ...], sizes: Mapping[str, int]
) -> Expr:
    """The entry `subscripts` of an output, in sympy's own `Indexed` and `Sum`.

    A sum over a range of known size is written out. Implicit unknowns stay as symbols.
    """
    statements = {s.target: s for s in program.statements if isinstance(s, Assignment)}

    @functools.cache
    def depth(tensor: Tensor) -> int:
        if tensor not in statements:
            return 0
        inner = max(map(depth, statements[tensor].reads), default=0)
        return inner + (statements[tensor].summed is not None)

    @functools.cache
    def entry(tensor: Tensor, at: tuple[Any, ...]) -> Expr:
        if tensor not in statements:
            return sympy.IndexedBase(tensor.name)[at] if at else tensor.symbol
        statement = statements[tensor]
        positions = dict(zip(statement.indices, at))
        if statement.summed is None:
            return filled(statement.body, positions)
        over = statement.summed.over
        if over in sizes:
            each = map(sympy.Integer, range(sizes[over]))
            return sympy.Add(
                *(filled(statement.body, {**positions, statement.summed: k}) for k in each)
            )
        # No sum shares its index with one inside it, which sympy would confuse.
        dummy = sympy.Symbol(f"j{depth(tensor)}", integer=True)
        count = sympy.Symbol("N" if over == COMPONENT else f"N_{over}", integer=True)
        body = filled(statement.body, {**positions, statement.summed: dummy})
        return sympy.Sum(body, (dummy, 0, count - 1))

    def filled(body: Expr, positions: dict[Index, Any]) -> Expr:
        entries = {
            e: entry(e.tensor, tuple(positions.get(s, s) for s in e.indices))
            for e in elements(body)
        }
        return body.xreplace(dict([*positions.items(), *entries.items()]))

    return entry(program.outputs[output], subscripts)
