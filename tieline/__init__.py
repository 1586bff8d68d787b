"""Fluid phase equilibrium from models declared once in sympy and compiled to JAX.

Importing tieline turns on JAX's 64-bit mode. Each public name is loaded on first use.
"""

import importlib
import os
import sys
from typing import Any

__version__ = "0.1.0"

# One line a module: where each public name lives.
_PUBLIC = {
    "errors": "InputError SolverError TielineWarning",
    "codegen.notation": "implicit",
    "models.parameters": "binary constant pure",
    "models.declaration": "alpha_function correlation cubic define excess_gibbs helmholtz "
    "mixing_rule translation",
    "models.model": "Model",
    "models.composition": "model",
    "models.catalogue": "models_available",
    "models.correlations.antoine": "antoine",
    "models.correlations.henry": "henry",
    "compounds.component": "Component",
    "compounds.pseudo": "pseudo_component",
    "data.assays": "characterize",
    "mixtures.mixture": "Mixture",
    "mixtures.building": "mixture",
    "mixtures.audit": "audit",
    "mixtures.conventions": "from_convention to_convention",
    "solvers.status": "Phase Status",
    "data.feos": "read_feos",
    "data.dataset": "Dataset",
    "data.reading": "read_data",
    "data.headspace": "reduce_headspace",
    "fitting.consistency": "check_consistency",
    "solvers.fugacity": "ln_activity_coefficients ln_fugacity_coefficients pressure",
    "solvers.properties": "excess_enthalpy properties",
    "solvers.flash": "flash",
    "solvers.saturation": "bubble_pressure bubble_temperature dew_pressure dew_temperature",
    "solvers.column.distillation": "batch_distillation",
    "solvers.diagrams.binary": "binary_diagram",
    "solvers.diagrams.ternary": "ternary_diagram",
    "solvers.diagrams.envelope": "phase_envelope",
    "solvers.diagrams.azeotropes": "azeotropes",
    "solvers.diagrams.critical_line": "critical_line",
    "solvers.critical": "critical_point",
    "fitting.regression": "fit",
    "fitting.result": "Fit load_fit",
    "fitting.comparing": "compare",
    "fitting.comparison": "Comparison",
}
_HOME = {name: module for module, names in _PUBLIC.items() for name in names.split()}
__all__ = sorted(_HOME)

if "jax" in sys.modules:
    sys.modules["jax"].config.update("jax_enable_x64", True)
else:
    os.environ["JAX_ENABLE_X64"] = "1"


def __getattr__(name: str) -> Any:
    if name in ("plot", "symbols"):
        return importlib.import_module(f"tieline.{name}")
    if name not in _HOME:
        raise AttributeError(f"module 'tieline' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(f"tieline.{_HOME[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "plot", "symbols"]
