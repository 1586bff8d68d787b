"""What a declaration may ask for by the names of its arguments.

Each is a stand-in, to which `composition` gives a meaning once it knows the other parts.
"""

from types import SimpleNamespace

from tieline.codegen.notation import COMPONENT, Element, Tensor


def _stand_in(name: str, *ranges: str, positive: bool = False) -> Element:
    return Tensor(name, ranges, uid=f"argument {name} {len(ranges)}", positive=positive).symbol


a = _stand_in("a", COMPONENT, positive=True)
b = _stand_in("b", COMPONENT, positive=True)
Tr = _stand_in("Tr", COMPONENT, positive=True)
gE = _stand_in("g_E")
Psat = _stand_in("P_sat", COMPONENT)
liquid_volume = _stand_in("v_L", COMPONENT)
cubic = SimpleNamespace(
    delta1=_stand_in("delta1"),
    delta2=_stand_in("delta2"),
    m=_stand_in("m", COMPONENT),
    C=_stand_in("C"),
)
# A part that describes one component sees that component's own δ1, δ2 and C.
pure_cubic = SimpleNamespace(
    delta1=_stand_in("delta1", COMPONENT),
    delta2=_stand_in("delta2", COMPONENT),
    m=cubic.m,
    C=_stand_in("C", COMPONENT),
)

BY_KIND: dict[str, dict[str, Element | SimpleNamespace]] = {
    "helmholtz": {"Tr": Tr},
    "excess_gibbs": {"Tr": Tr},
    "cubic": {},
    "alpha_function": {"Tr": Tr, "cubic": pure_cubic},
    "mixing_rule": {"a": a, "b": b, "Tr": Tr, "gE": gE, "cubic": cubic},
    "translation": {"a": a, "b": b, "Tr": Tr, "cubic": pure_cubic},
    "correlation": {"Tr": Tr},
    "standard_state": {"Psat": Psat, "liquid_volume": liquid_volume},
}
