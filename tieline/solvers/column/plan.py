"""What one pass of the integrator is asked, and what it answers."""

from typing import Any, NamedTuple


class Plan(NamedTuple):
    """`marks` are the amounts of vapour at which the state is wanted.

    Event k is `signs[k] · gauges` rising through `limits[k]`, after the vapour `armed[k]`. With a
    `stretch` of 1, the slope is that of moving every mark out in proportion.
    """

    marks: Any
    signs: Any
    limits: Any
    armed: Any
    stretch: Any
    tolerance: Any


class Outcome(NamedTuple):
    """The `states` at the marks; then the `vapor`, state and `rates` at which the pass ended."""

    states: Any
    vapor: Any
    end: Any
    rates: Any
    event: Any
