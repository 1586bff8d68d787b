"""The models that are chosen unasked: for a comparison, as its baseline, and for FeOs's files."""

from typing import NamedTuple


class Candidate(NamedTuple):
    """A model, with what limits its use beyond its kind and its number of components."""

    name: str
    can_split: bool = True
    has_excess_enthalpy: bool = True
    needs: str = ""
    """A pure parameter that the tables must have for every component."""
    only_with: str = ""
    """A pure parameter of the vapour that some component must have, other than zero."""
    repeats: str = ""
    """A model to which it adds nothing at low pressure."""


FOR_MIXTURES = (
    Candidate("NRTL"),
    Candidate("Wilson", can_split=False),
    Candidate("UNIQUAC", needs="r"),
    Candidate("Margules", has_excess_enthalpy=False),
    Candidate("van-Laar", has_excess_enthalpy=False),
    Candidate("NRTL+dimerization-vapor", only_with="dH"),
    Candidate("PR"),
    Candidate("SRK", repeats="PR"),
    Candidate("PR+twu+panagiotopoulos-reid"),
    Candidate("PR+twu+wong-sandler+NRTL"),
)
FOR_ONE_COMPOUND = ("PC-SAFT", "CPA", "PR+twu")
BASELINES = ("UNIFAC-Dortmund", "UNIFAC")
"""G^E models that need no fit. The first whose tables cover the compounds is shown."""
FOR_FEOS_FILES, FOR_POLAR_FEOS_FILES = "PC-SAFT", "PCP-SAFT"
