import pickle

import pytest

import tieline as tl
from tieline.symbols import Sum, V, i, total, x


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("nrtl + Wong_Sandler+ srk", "SRK+wong-sandler+NRTL"),
        ("Péneloux+Mathias–Copeman+Peng-Robinson", "PR+mathias-copeman+peneloux"),
        ("RK", "Redlich-Kwong"),
        ("dimerization+r-mbwr", "r-MBWR+dimerization"),
        ("ideal-vapor+NRTL", "NRTL"),
        ("virial-vapour+poynting+Wilson", "Wilson+poynting+virial-vapor"),
        ("twu+PR-vapor+NRTL", "NRTL+PR-vapor+twu"),
        ("NRTL+dimerising-vapor", "NRTL+dimerization-vapor"),
        ("NRTL+dimerization+PR-vapor", "NRTL+PR-vapor+dimerization-vapor"),
    ],
)
def test_a_model_has_one_name_which_makes_it_again(written, name):
    model = tl.model(written)
    assert model.name == name
    assert tl.model(name).parts == model.parts
    assert pickle.loads(pickle.dumps(model)).parts == model.parts


def test_the_order_and_the_grouping_of_parts_are_immaterial():
    whole = tl.model("PR+twu+peneloux")
    assert whole is tl.model("peneloux", tl.model("twu+PR")) is tl.model(["twu", "peneloux+PR"])


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("PR+twu+soave", "one alpha function.*soave or twu"),
        ("PR+SRK", "one cubic equation.*PR or SRK"),
        ("PR+PC-SAFT", "one equation of state.*PR or PC-SAFT"),
        ("NRTL+virial-vapor+ideal-vapor", "one equation of state"),
        ("NRTL+Wilson", r"one G\^E model"),
        ("PR+PR", "given twice"),
        ("PR+wong-sandler", r'needs a G\^E model: "PR\+wong-sandler\+NRTL"'),
        ("PR+NRTL", r'"NRTL\+PR-vapor".*"PR\+wong-sandler\+NRTL"'),
        ("PR+NRTL+panagiotopoulos-reid", "in place of panagiotopoulos-reid"),
        ("NRTL+dimerization", r'"NRTL\+dimerization-vapor"'),
        ("PSRK+UNIFAC", r'needs a cubic.*"SRK\+PSRK\+UNIFAC"'),
        ("van-der-waals", "equation is vdW"),
        ("PR-vapor", r'"NRTL\+PR-vapor"'),
        ("PR+MHV1+NRTL+poynting", "poynting goes with a G.E liquid.*MHV1"),
        ("NRTL-vapor", "describes a liquid"),
        ("NRTL+henry", "tl.Component"),
        ("NRLT", "Did you mean 'NRTL'"),
        ("PR+", "Unknown model part ''"),
        (len, "decorated with"),
        ([], "at least one part"),
    ],
)
def test_parts_that_do_not_compose_get_their_likely_meanings(written, message):
    with pytest.raises(tl.InputError, match=message):
        tl.model(written)


def test_a_users_helmholtz_energy_is_a_vapor_even_under_a_catalogue_name():
    @tl.helmholtz
    def dimerization():
        return total**2 * Sum(x[i] * tl.pure("B")[i], i) / V

    assert tl.model("NRTL", dimerization).vapor.parts == (dimerization,)
    assert tl.model("NRTL", vapor=dimerization).vapor.parts == (dimerization,)


def test_parts_share_a_compounds_constants_and_keep_their_own_parameters():
    @tl.alpha_function
    def steep(Tr):
        return Tr ** -(tl.pure("omega", fit=True) + tl.pure("k", default=0.5))

    parameters = tl.model("PR", steep).parameters
    assert list(parameters) == ["omega", "Tc", "Pc", "steep.k", "van-der-waals.k", "k_T", "l"]
    assert parameters["omega"].fit
    with pytest.raises(tl.InputError, match=r"ambiguous.*steep.k"):
        parameters["k"]


def test_a_catalogue_vapor_is_not_fitted_unasked():
    parameters = tl.model("NRTL+PR-vapor").parameters
    assert [name for name, parameter in parameters.items() if parameter.fit] == ["b", "alpha"]


def test_a_part_for_binaries_refuses_a_ternary():
    with pytest.raises(tl.InputError, match="for 2 components, not 3"):
        tl.mixture("PR+huron-vidal+van-Laar", ["ethanol", "benzene", "water"])
