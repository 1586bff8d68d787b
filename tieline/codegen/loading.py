"""Run generated source."""

import functools
import hashlib
import linecache
from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from tieline.codegen.lowering import functions_source
from tieline.codegen.program import Program


def _run(source: str, namespace: dict[str, Any]) -> SimpleNamespace:
    filename = f"<tieline generated {hashlib.sha256(source.encode()).hexdigest()[:12]}>"
    linecache.cache[filename] = (len(source), None, source.splitlines(True), filename)
    exec(compile(source, filename, "exec"), namespace)
    return SimpleNamespace(**namespace)


@functools.lru_cache(maxsize=256)
def load(source: str) -> SimpleNamespace:
    """The names that a generated module defines."""
    return _run(source, {})


def with_numpy(
    program: Program, sizes: Mapping[str, int], unrolled: bool = False
) -> Callable[..., dict[str, Any]]:
    """`evaluate` on NumPy, for checks that must not wait for JAX. Unknowns stay at their start."""
    namespace = {
        "jnp": np,
        "jax": SimpleNamespace(lax=SimpleNamespace(stop_gradient=lambda value: value)),
        "solve": lambda equations, start, given, positive: start,
    }
    evaluate = _run(functions_source(program, sizes, unrolled), namespace).evaluate
    return np.errstate(all="ignore")(evaluate)
