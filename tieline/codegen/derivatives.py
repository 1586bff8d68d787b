"""Symbolic reverse mode over a program's statements.

Each local derivative is an ordinary one, of a body that holds no sum, so the result
holds for any number of components.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import sympy
from sympy import Expr

from tieline.codegen.notation import Element, Index, Tensor, elements, renamed
from tieline.codegen.program import (
    Assignment,
    Multipliers,
    Program,
    Solve,
    Statement,
    placeholders,
)

# A short product stays inline, so that its late factors can be taken out of the sums it enters.
_SHORT = 3


def add_derivatives(program: Program, of: str, inputs: Mapping[str, Element]) -> None:
    """Add, under the given names, the derivatives of the scalar output `of` in `inputs`."""
    statements = program.needed()
    active = {element.tensor for element in inputs.values()}
    for statement in statements:
        if active.intersection(statement.reads):
            active.add(statement.target)
    sweep = _Sweep(program, active)
    sweep.terms[program.outputs[of]].append(sympy.S.One)
    sweep.run(statements)
    for name, element in inputs.items():
        total = sympy.Add(*sweep.terms[element.tensor])
        program.outputs[name] = program.whole(name, total, placeholders(element.tensor.ranges))


def _slope(body: Expr, element: Element) -> Expr:
    """The derivative of a body in one element.

    `sympy.diff` spends most of its time asking what it can assume about sums and products, so
    it is left the functions, and only the rules that join them are written out here.
    """
    if body == element or element not in body.free_symbols:
        return sympy.Integer(int(body == element))
    if isinstance(body, sympy.Piecewise):
        return sympy.Piecewise(*((_slope(value, element), when) for value, when in body.args))
    if isinstance(body, sympy.log):  # Factor by factor, which saves divisions.
        powers = [factor.as_base_exp() for factor in sympy.Mul.make_args(body.args[0])]
        if all(power.is_Number for _, power in powers):
            return sympy.Add(*(power * _slope(base, element) / base for base, power in powers))
    inner = ((place, _slope(arg, element)) for place, arg in enumerate(body.args))
    return sympy.Add(*(_partial(body, place) * slope for place, slope in inner if slope != 0))


def _partial(body: Expr, place: int) -> Expr:
    """The derivative of an operation in one of its arguments."""
    if body.is_Add:
        return sympy.S.One
    if body.is_Mul:
        return sympy.Mul(*body.args[:place], *body.args[place + 1 :])
    if not body.is_Pow:
        return body.fdiff(place + 1)
    base, power = body.args
    if place == 1:
        return body * sympy.log(base)
    # The δ keeps 0 × 0⁻¹ out of a series whose first power is zero.
    return power * base ** (power - 1 + (0 if power.is_Number else sympy.KroneckerDelta(0, power)))


class _Sweep:
    """`terms[t]` add up to the derivative of the output in `t`, at placeholder indices."""

    def __init__(self, program: Program, active: set[Tensor]) -> None:
        self.program, self.active = program, active
        self.terms: dict[Tensor, list[Expr]] = defaultdict(list)

    def run(self, statements: Sequence[Statement]) -> None:
        for statement in reversed(statements):
            total = sympy.Add(*self.terms.pop(statement.target, []))
            if total == 0:
                continue
            if isinstance(statement, Solve) and not statement.stationary:
                self._through_solve(statement, total)
            elif isinstance(statement, Assignment):
                self._through_assignment(statement, total)

    def _through_assignment(self, statement: Assignment, total: Expr) -> None:
        factors = total.as_coeff_Mul()[1].as_ordered_factors()
        if len(factors) > _SHORT or not all(factor.is_Atom for factor in factors):
            total = self.program.named(f"d_{statement.target.name}", total)
        scope = [*statement.indices, *([] if statement.summed is None else [statement.summed])]
        local = dict(zip(scope, placeholders([index.over for index in scope], "$")))
        seed = renamed(total, dict(zip(placeholders(statement.target.ranges), local.values())))
        body = renamed(statement.body, local)
        for element in elements(body):
            if element.tensor in self.active:
                self._collect(element, seed * _slope(body, element), list(local.values()))

    def _collect(self, element: Element, term: Expr, scope: list[Index]) -> None:
        own = dict(zip(element.indices, placeholders(element.tensor.ranges)))
        term = renamed(term, {old: new for old, new in own.items() if isinstance(old, Index)})
        for subscript, place in zip(element.indices, placeholders(element.tensor.ranges)):
            if isinstance(subscript, int):
                term *= sympy.KroneckerDelta(place, subscript)
        others = [index for index in scope if index not in own]
        self.terms[element.tensor].append(self.program.summed(term, others))

    def _through_solve(self, solve: Solve, total: Expr) -> None:
        """The implicit-function theorem: multipliers carry the seed back through the equations."""
        program, name = self.program, solve.target.name
        indices = placeholders(solve.target.ranges)
        seed = program.whole(f"d_{name}", total, indices)
        level = max(program.level[seed], program.level[solve.target])
        target = program.tensor(f"{name}_multiplier", solve.target.ranges, level)
        program.statements.append(Multipliers(target, indices, solve, seed))
        self.active.update(statement.target for statement in solve.block)
        self.active.remove(solve.target)
        self.terms[solve.block[-1].target].append(Element(target, indices))
        self.run(solve.block)
