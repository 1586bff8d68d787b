"""A composed model: its energy, the programs generated from it, and how it shows itself."""

from __future__ import annotations

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy

from tieline.codegen import expanding, latex
from tieline.codegen.derivatives import add_derivatives
from tieline.codegen.lowering import module_source
from tieline.codegen.notation import COMPONENT
from tieline.codegen.program import Program
from tieline.errors import InputError, did_you_mean
from tieline.models import arguments, catalogue, equations
from tieline.models.correlation import REDUCED_TEMPERATURE
from tieline.models.cubic_form import CubicForm, cubic_form
from tieline.models.declaration import Declaration
from tieline.models.parameters import ByName, Parameter
from tieline.symbols import P, R, T, V, i, n, total

# Up to this many components, and with no other range, unrolled source runs faster.
_UNROLLED = 2


class Model:
    """A sum of parts, as `tl.model` makes it.

    `parts` includes the defaults that were not named. `kind` is "helmholtz" or
    "excess_gibbs"; a G^E model's `vapor` is a Helmholtz model, or None for an ideal gas.

    >>> list(tl.model("NRTL").parameters)
    ['a', 'b', 'alpha']
    """

    def __init__(
        self,
        name: str,
        parts: tuple[Declaration, ...],
        named_parts: tuple[Declaration, ...],
        vapor: Model | None,
    ) -> None:
        self.name, self.parts, self._named_parts, self.vapor = name, parts, named_parts, vapor
        self.kind = "excess_gibbs" if parts[0].kind == "excess_gibbs" else "helmholtz"
        self.components = next((part.components for part in parts if part.components), None)
        declared: dict[str, Parameter] = {}
        for part in parts:
            # Equilibria at low pressure say next to nothing about a vapour's binaries.
            held = vapor is not None and part in vapor.parts and catalogue.holds(part)
            for one in part.parameters:
                one = dataclasses.replace(one, fit=False, temperature_term=False) if held else one
                declared[one.key] = one.merged(declared.get(one.key))
        self.parameters = ByName(declared)
        self._sources: dict[Any, str] = {}

    def __repr__(self) -> str:
        return f"<Model {self.name}>"

    def __str__(self) -> str:
        return self.name

    def __reduce__(self) -> tuple[Any, ...]:
        from tieline.models.composition import compose

        in_vapor = self.vapor._named_parts if self.vapor else ()
        return compose, ([p for p in self._named_parts if p not in in_vapor], in_vapor)

    @functools.cached_property
    def _cubic(self) -> CubicForm | None:
        by_kind = {part.kind: part for part in self.parts}
        return cubic_form(by_kind) if self.kind == "helmholtz" and "cubic" in by_kind else None

    @property
    def _bound(self) -> dict[Any, Any]:
        return {**REDUCED_TEMPERATURE, **(self._cubic.bound if self._cubic else {})}

    @property
    def _energy(self) -> sympy.Expr:
        """A/RT or G^E/RT, for the amounts n."""
        if self.kind == "excess_gibbs":
            return total * self.parts[0].results[0]
        terms = [part.results[0] for part in self.parts if part.kind == "helmholtz"]
        return sympy.Add(*terms, self._cubic.energy if self._cubic else 0)

    @functools.cached_property
    def _program(self) -> Program:
        """`energy` and its derivatives; and a cubic's coefficients, if that is all the model is."""
        stages = {"at_temperature": [T], "at_composition": [n]}
        inputs = {"d_T": T, "d_n": n}
        if self.kind == "helmholtz":
            stages["at_volume"], inputs["d_V"] = [V], V
        program = Program(stages, self._bound)
        program.output("energy", self._energy)
        add_derivatives(program, "energy", inputs)
        whole_model = all(part.kind != "helmholtz" for part in self.parts)
        if self._cubic and whole_model and not any(part.uses(V) for part in self.parts):
            for name, coefficient in self._cubic.coefficients.items():
                program.output(f"cubic_{name}", coefficient)
        return program

    @functools.cached_property
    def _standard_state(self) -> Program | None:
        """`ln_factor[i]`, which a G^E model's parts add to each pure liquid's ln fugacity."""
        terms = [part.results[0] for part in self.parts if part.kind == "standard_state"]
        if not terms:
            return None
        program = Program({"at_state": [T, P, arguments.Psat, arguments.liquid_volume]})
        program.output("ln_factor", sympy.Add(*terms), (i,))
        return program

    def _sizes(self, components: int | None, given: Mapping[str, int]) -> dict[str, int]:
        sizes = {}
        for parameter in self.parameters.by_key.values():
            sizes.update(parameter.lengths)
        if components is not None:
            if not isinstance(components, int | np.integer) or components < 1:
                raise InputError(f"components={components!r} must be a count, such as 2.")
            if self.components not in (None, components):
                raise InputError(
                    f"{self.name} is for {self.components} components, not {components}. "
                    "Choose a model that has no such limit."
                )
            sizes[COMPONENT] = int(components)
        return {**sizes, **given}

    def source(self, components: int = 2, *, unrolled: bool | None = None, **sizes: int) -> str:
        """The generated module, which needs only JAX.

        Its `evaluate(p, T, n, V)` (no V for a G^E model) takes parameters by full name, and
        returns `energy` with its derivatives `d_T`, `d_n` and `d_V`. Further keywords give the
        lengths of other index ranges; one that nothing fixes is shown as 3.
        """
        ranges = {over: 3 for tensor in self._program.level for over in tensor.ranges}
        lengths = {**ranges, **self._sizes(components, sizes)}
        if unrolled is None:
            unrolled = components <= _UNROLLED and np.count_nonzero(list(lengths.values())) == 1
        key = (unrolled, tuple(sorted(lengths.items())))
        if key not in self._sources:
            self._sources[key] = module_source(self._program, dict(key[1]), unrolled, self.name)
        return self._sources[key]

    def expression(self, quantity: str, components: int | None = None) -> sympy.Expr:
        """The "energy", the "pressure", or component i's "ln_phi" or "ln_gamma", in plain sympy.

        It is a function of `T`, `V` and `i` of `tieline.symbols`, and of the amounts and the
        parameters as `IndexedBase`s counted from 0. With `components`, sums are written out.
        """
        offered = [
            "energy",
            *(["ln_gamma"] if self.kind == "excess_gibbs" else ["pressure", "ln_phi"]),
        ]
        if quantity in ("pressure", "ln_phi") and self.vapor:
            return self.vapor.expression(quantity, components)
        if quantity not in offered:
            raise InputError(
                f"{self.name} has no expression {quantity!r}.{did_you_mean(quantity, offered)} "
                f"It has {', '.join(offered)}."
            )
        sizes = self._sizes(self.components if components is None else components, {})
        expand = lambda output, *at: expanding.expression(self._program, output, at, sizes)
        if quantity == "energy":
            return expand("energy")
        if quantity == "ln_gamma":
            return expand("d_n", i)
        amount = Program({"at_composition": [n]})
        amount.output("total", total)
        moles = expanding.expression(amount, "total", (), sizes)
        if quantity == "pressure":
            return amount.flatten(R) * T * (moles / V - expand("d_V"))
        return expand("d_n", i) - sympy.log(1 - V * expand("d_V") / moles)

    def _rows(self) -> list[str]:
        if self.kind == "helmholtz":
            return equations.of_helmholtz(self._energy, self._bound)
        liquid = [part for part in self.parts if not (self.vapor and part in self.vapor.parts)]
        rows = [row for part in liquid for row in equations.of_part(part)]
        return rows + (self.vapor._rows() if self.vapor else [])

    def latex(self) -> str:
        """The declared equations, as one `aligned` block."""
        return latex.aligned(self._rows())

    def _repr_latex_(self) -> str:
        return f"$${self.latex()}$$"
