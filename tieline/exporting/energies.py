"""What an exported file calculates from a model's energy: ln γ, or the pressure and ln φ."""

from collections.abc import Iterator

import numpy as np
import sympy

from tieline.codegen.listing import Listing
from tieline.codegen.notation import COMPONENT, Tensor
from tieline.codegen.routines import Function, Routine, Table, is_finite, routine
from tieline.codegen.statements import Assignment
from tieline.mixtures.fluid import TRACE, fluid, range_sizes
from tieline.mixtures.mixture import Mixture
from tieline.models.model import Model
from tieline.models.programs import energy_program
from tieline.symbols import T, V, i, n
from tieline.units import R


def functions(mixture: Mixture) -> Iterator[Function]:
    """Those of an equation of state; or of a G^E liquid, and of any vapour that it has."""
    model = mixture.model
    if model.kind == "excess_gibbs":
        doc = "The logarithm of each activity coefficient, relative to the pure liquid."
        yield from with_derivatives(_liquid(mixture), "ln_gamma", doc)
    if helmholtz := model if model.kind == "helmholtz" else model.vapor:
        phase = "vapor" if model.vapor else "phase"
        fluid = _fluid(phase, mixture, helmholtz)
        of_what = " of the vapour" * bool(model.vapor)
        yield from with_derivatives(fluid, "pressure", f"The pressure{of_what} [Pa].")
        doc = f"The logarithm of each fugacity coefficient{of_what}; NaN at a negative pressure."
        yield from with_derivatives(fluid, "ln_phi", doc)


def with_derivatives(of: Routine, output: str, doc: str) -> Iterator[Function]:
    """A routine's output, and its derivative by each input."""
    yield Function(of, output, None, doc)
    entry = "[i]" * len(of.values[output].ranges)
    for name, tensor in of.inputs.items():
        column = "[j]" * len(tensor.ranges)
        subject = f"Entry {entry}{column} is the" if entry or column else "The"
        text = f"{subject} derivative of {output}{entry} by {name}{column}"
        others = " and ".join(other for other in of.inputs if other != name)
        yield Function(of, output, name, f"{text}, at constant {others}." if others else f"{text}.")


def _liquid(mixture: Mixture) -> Routine:
    program, composition, is_valid = _of_one_mole(mixture.model)
    inputs = {"T": T.tensor, "x": composition}
    outputs = {"ln_gamma": program.outputs["d_n"].symbol[i]}
    return routine("liquid", program, inputs, outputs, is_valid, *numbers(mixture, program))


def _fluid(name: str, mixture: Mixture, model: Model) -> Routine:
    program, composition, is_valid = _of_one_mole(model)
    inputs = {"T": T.tensor, "V": V.tensor, "x": composition}
    Z = program.named("Z", 1 - V * program.outputs["d_V"].symbol)
    outputs = {"pressure": Z * R * T / V, "ln_phi": program.outputs["d_n"].symbol[i] - sympy.log(Z)}
    return routine(name, program, inputs, outputs, is_valid & (V > 0), *numbers(mixture, program))


def _of_one_mole(model: Model) -> tuple[Listing, Tensor, sympy.Basic]:
    """The model's program; an input that sets its amounts; and when the state is a valid one."""
    program = energy_program(model.parts).copy()
    composition = program.tensor("composition", (COMPONENT,), program.level[n.tensor])
    given = program.named("composition_sum", composition.symbol[i], i)
    program.statements.append(Assignment(n.tensor, (i,), composition.symbol[i] / given + TRACE))
    # Past a pole, as for a volume below the covolume, only the energy shows it.
    return program, composition, (T > 0) & (given > 0) & is_finite(program.outputs["energy"].symbol)


def numbers(mixture: Mixture, program: Listing) -> tuple[dict[str, int], dict[Tensor, Table]]:
    """The length of each range, and the program's parameters as the solvers use them."""
    found, parameters = {}, fluid(mixture, phases=False).parameters
    for key, tensor in program.parameters.items():
        values, unit = parameters[key], mixture.model.parameters.by_key[key].unit
        values = (values + np.transpose(values)) / 2 if tensor.symmetric else values
        sources = "; ".join(dict.fromkeys(mixture.origins.by_key[key].sources))
        found[tensor] = Table(values, f"{key}{f' [{unit}]' * bool(unit)}: {sources}")
    return {COMPONENT: len(mixture.components), **range_sizes(mixture)}, found
