"""Compile a function of flat arrays, once."""

from collections.abc import Callable, Sequence
from typing import Any

import jax

_COMPILED: dict[Any, Callable[..., Any]] = {}


def compiled(key: Any, build: Callable[[], Any], examples: Sequence[Any]) -> Callable[..., Any]:
    """The function that `build` returns, compiled for arguments like `examples`."""
    if key not in _COMPILED:
        _COMPILED[key] = jax.jit(build()).lower(*examples).compile()
    return _COMPILED[key]
