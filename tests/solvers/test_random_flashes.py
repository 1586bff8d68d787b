"""A sample of `benchmarks/robustness.py`: no flash may be wrong in the eyes of its referee."""

import numpy as np
import pytest

import tieline as tl
from benchmarks import referee
from tests.solvers.cases import pr

pytestmark = pytest.mark.filterwarnings("ignore::tieline.errors.TielineWarning")
slow = lambda *case: pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("model", "count"),
    [
        ("PR", 2),
        ("PR", 10),
        ("PC-SAFT", 2),
        ("NRTL", 4),
        ("PR+wong-sandler+NRTL", 2),
        slow("PC-SAFT", 10),
        slow("NRTL", 10),
        slow("PR+wong-sandler+NRTL", 10),
    ],
)
def test_no_answer_is_wrong_or_unconverged(model, count):
    splits = 0
    for mixture, T, P, z in referee.draws(model, count, mixtures=8, states=50, seed=7):
        found = tl.flash(mixture, z=z, T=T, P=P, strict=False)
        apart = np.isin(found.status, [tl.Status.TOO_MANY_PHASES, tl.Status.OUTSIDE_DOMAIN])
        assert (found.ok | apart).all() and apart.mean() < 0.3
        answers = (values[found.ok] for values in (T, P, z, found.fractions, found.compositions))
        faults = referee.faults(referee.ln_phi_of(mixture), *answers)
        assert [kind for kind, states in faults.items() if states.any()] == []
        splits += (found.phase_count > 1).sum()
    assert splits >= 10


def test_the_referee_catches_each_kind_of_fault():
    mix, z, T, P = (
        pr("methane", "ethane"),
        np.array([[0.5, 0.5]]),
        np.array([220.0]),
        np.array([2e6]),
    )
    found = tl.flash(mix, z=z, T=T, P=P)
    elsewhere = tl.flash(mix, z=z, T=T + 0.01, P=P)

    def caught(fractions, x):
        faults = referee.faults(referee.ln_phi_of(mix), T, P, z, np.array(fractions), np.array(x))
        return {kind for kind, states in faults.items() if states.any()}

    assert caught(found.fractions, found.compositions) == set()
    assert caught([[0.5, 0.5, 0]], found.compositions) == {"balance"}
    assert "fugacity" in caught(elsewhere.fractions, elsewhere.compositions)
    assert caught([[1.0, 0]], [[z[0], z[0]]]) == {"unstable"}
    assert "trivial" in caught([[0.5, 0.5]], [[z[0], z[0]]])


def test_two_slots_find_every_split_of_a_binary_that_three_do():
    for mixture, T, P, z in referee.draws("PR", 2, mixtures=30, states=200, seed=8):
        quick, full = (tl.flash(mixture, z=z, T=T, P=P, max_phases=most) for most in (2, 3))
        assert (quick.phase_count == full.phase_count).all()
