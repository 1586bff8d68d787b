"""The base of immutable results, which are JAX pytrees with some fields worked out on demand."""

from collections.abc import Callable
from typing import Any, ClassVar

import jax
import numpy as np

from tieline.errors import InputError


class Result:
    """A subclass names its fields by annotating them.

    A field given as a function is computed when it is first read. If it needs data that were
    not given, only reading it is an error.
    """

    _names: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        cls._names = tuple(cls.__annotations__)
        jax.tree_util.register_pytree_node(cls, cls._flatten, cls._unflatten)

    def __init__(self, **fields: Any) -> None:
        if any(map(callable, fields.values())):
            later = [name for name, value in fields.items() if callable(value)]
            fields["_later"] = {name: fields.pop(name) for name in later}
        vars(self).update(fields)

    def __getattr__(self, name: str) -> Any:
        if name not in vars(self).get("_later", ()):
            raise AttributeError(f"No field {name!r}; this result has {', '.join(self._names)}.")
        return vars(self).setdefault(name, self._later[name]())

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("A result cannot be changed.")

    def _flatten(self) -> tuple[list[Any], tuple[tuple[str, str], ...]]:
        values, missing = [], []
        for name in self._names:
            try:
                values.append(getattr(self, name))
            except InputError as error:
                missing.append((name, str(error)))
        return values, tuple(missing)

    @classmethod
    def _unflatten(cls, missing: tuple[tuple[str, str], ...], values: Any) -> Any:
        result = cls(**{name: _refusal(message) for name, message in missing})
        vars(result).update(zip((name for name in cls._names if name not in dict(missing)), values))
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return self._unflatten, self._flatten()[::-1]

    def __repr__(self) -> str:
        known = {name: vars(self)[name] for name in self._names if name in vars(self)}
        shown = {k: v.item() if isinstance(v, np.generic) else v for k, v in known.items()}
        return f"{type(self).__name__}({', '.join(f'{k}={v}' for k, v in shown.items())})"


def _refusal(message: str) -> Callable[[], Any]:
    def refuse() -> Any:
        raise InputError(message)

    return refuse
