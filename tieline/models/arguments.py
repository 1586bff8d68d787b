"""What a declaration may ask for by the names of its arguments.

Each is a stand-in, to which `composition` gives a meaning once it knows the other parts.
"""

from types import SimpleNamespace

from tieline.codegen.notation import COMPONENT, Element, Tensor


def _stand_in(name: str, *ranges: str) -> Element:
    return Tensor(name, ranges, uid=f"argument {name}").symbol


a = _stand_in("a", COMPONENT)
b = _stand_in("b", COMPONENT)
Tr = _stand_in("Tr", COMPONENT)
gE = _stand_in("g_E")
Psat = _stand_in("P_sat", COMPONENT)
liquid_volume = _stand_in("v_L", COMPONENT)
cubic = SimpleNamespace(
    delta1=_stand_in("delta1"),
    delta2=_stand_in("delta2"),
    m=_stand_in("m", COMPONENT),
    C=_stand_in("C"),
)

BY_KIND: dict[str, dict[str, Element | SimpleNamespace]] = {
    "helmholtz": {"Tr": Tr},
    "excess_gibbs": {"Tr": Tr},
    "cubic": {},
    "alpha_function": {"Tr": Tr, "cubic": cubic},
    "mixing_rule": {"a": a, "b": b, "Tr": Tr, "gE": gE, "cubic": cubic},
    "translation": {"a": a, "b": b, "Tr": Tr, "cubic": cubic},
    "correlation": {"Tr": Tr},
    "standard_state": {"Psat": Psat, "liquid_volume": liquid_volume},
}
