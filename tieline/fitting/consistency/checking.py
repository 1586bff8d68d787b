"""Whether measurements obey the Gibbs-Duhem equation and meet the pure vapour pressures."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

from tieline.data import plausibility
from tieline.data.dataset import Dataset
from tieline.errors import InputError
from tieline.fitting.consistency.criteria import CRITERIA
from tieline.fitting.consistency.series import NotApplicable, Series, series_of

PASSED, FAILED, NOT_APPLICABLE = "passed", "failed", "not applicable"


@dataclass(frozen=True)
class Outcome:
    """One `test` of one isotherm or isobar. `value` is None where the test does not apply, and
    `detail` then says why.
    """

    data: str
    test: str
    figure: str
    value: float | None
    threshold: float
    verdict: str
    detail: str
    source: str


@dataclass(frozen=True)
class Consistency:
    """The outcome of each test, and `warnings` about components that look swapped."""

    tests: tuple[Outcome, ...]
    warnings: tuple[str, ...]

    @property
    def passed(self) -> bool | None:
        """False if a test failed or the components look swapped; None if no test applies."""
        verdicts = {outcome.verdict for outcome in self.tests}
        return False if FAILED in verdicts or self.warnings else PASSED in verdicts or None

    def to_dict(self) -> dict[str, Any]:
        """What `tieline check --json` prints."""
        tests = [asdict(outcome) for outcome in self.tests]
        return {"passed": self.passed, "tests": tests, "warnings": list(self.warnings)}

    def __repr__(self) -> str:
        lines = []
        for one in self.tests:
            figure = f"{one.figure} = {one.value or 0:.3g}, limit {one.threshold:g}; "
            said = figure * (one.value is not None) + one.detail
            lines.append(f"{one.data}: {one.test}: {one.verdict} ({said})")
        return "\n".join([*lines, *self.warnings])


def check_consistency(data: Dataset | Sequence[Dataset]) -> Consistency:
    """The area, Herington, Van Ness, infinite-dilution and pure-end tests, on each isotherm and
    isobar of one data set or several.

    The result has `.passed`, `.to_dict()`, and `.tests`: each with its `test`, `value`,
    `threshold`, `verdict`, `detail` and `source`.

    >>> x = np.linspace(0, 1, 11)
    >>> P = 36170 * x + 12290 * (1 - x)
    >>> data = tl.Dataset(["benzene", "toluene"], T=323.15, P=P, x=x, y=36170 * x / P)
    >>> tl.check_consistency(data).passed
    True
    """
    datasets = list(data) if isinstance(data, list | tuple) else [data]
    if not datasets or not all(isinstance(one, Dataset) for one in datasets):
        raise InputError("check_consistency takes a Dataset, or the list that tl.read_data gives.")
    sets: list[Any] = datasets
    return Consistency(
        tuple(
            _outcome(series, test) for one in sets for series in series_of(one) for test in CRITERIA
        ),
        tuple(f"{one.name}: {text}" for one in sets if (text := plausibility.looks_swapped(one))),
    )


def _outcome(series: Series, test: str) -> Outcome:
    measure, figure, threshold, source = CRITERIA[test]
    found, reason = [], ""
    # Authors treat the vapour either way, and a verdict should not rest on which.
    for ideal in (False, True):
        try:
            found.append(measure(replace(series, ideal_vapor=ideal), threshold))
        except NotApplicable as error:
            reason = str(error)
    if not found:
        return Outcome(series.label, test, figure, None, threshold, NOT_APPLICABLE, reason, source)
    value, passed, detail = min(found, key=lambda one: (not one.passed, one.value))
    verdict = PASSED if passed else FAILED
    return Outcome(series.label, test, figure, value, threshold, verdict, detail, source)
