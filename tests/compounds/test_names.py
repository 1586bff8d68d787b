"""A name gives its compound or a refusal, never another compound."""

import re

import pytest

import tieline as tl
from tieline.compounds import directory, formulas
from tieline.compounds.tables import content

KNOWN = {
    "79-20-9": ["methylacetate", "Methyl Acetate", "methyl_acetate", "CH3COOCH3"],
    "109-94-4": ["ethylformate"],
    "142-82-5": ["n.heptane", "N-HEPTANE", " heptane ", "nC7", "normal heptane"],
    "64-17-5": ["C2H5OH", "EtOH", "ethyl alcohol", "0064-17-5", "LFQSCWFLJHTTHZ-UHFFFAOYSA-N"],
    "7732-18-5": ["H₂O", "h2o", "InChI=1S/H2O/h1H2"],
    "106-97-8": ["butane"],
    "75-28-5": ["i-butane", "2-methylpropane", "R600a"],
    "106-42-3": ["p-xylene", "para-xylene", "pxylene", "1,4-dimethylbenzene"],
    "75-65-0": ["t-butanol", "tert-butyl alcohol"],
    "67-63-0": ["propan-2-ol", "IPA"],
    "540-84-1": ["isooctane", "224trimethylpentane"],
    "123-86-4": ["butyl acetate"],
    "288-42-6": ["oxazole"],
    "75-15-0": ["carbon disulphide"],
    "80-56-8": ["α-pinene"],
    "74-89-5": ["CH3NH2"],
    "630-08-0": ["CO"],
    "811-97-2": ["R-134a", "HFC 134a"],
    # `chemicals` gives a nitrile, a drug, an amine and the trans isomer for these four.
    "354-33-6": ["R125"],
    "105-59-9": ["MDEA"],
    "872-50-4": ["methylpyrrolidone", "N-methyl-2-pyrrolidone"],
    "7642-09-3": ["cis-3-hexene"],
}


@pytest.mark.parametrize("cas", KNOWN)
def test_every_spelling_gives_the_one_compound(cas):
    assert {name: tl.Component(name).cas for name in KNOWN[cas]} == dict.fromkeys(KNOWN[cas], cas)


@pytest.mark.parametrize(
    ("name", "candidates"),
    [
        ("C2H6O", ["ethanol", "dimethyl ether"]),
        ("C3H7OH", ["1-propanol", "2-propanol"]),
        ("petroleum ether", ["mixture", "pentane"]),
        ("air", ["mixture", "Nitrogen"]),
        ("R-410A", ["R32", "R125"]),
        ("hexanes", ["not the name of one pure compound"]),
        ("xylene", ["o-xylene", "m-xylene", "p-xylene"]),
        ("butanol", ["1-butanol", "2-butanol"]),
        ("dichloroethane", ["1,1-dichloroethane", "1,2-dichloroethane"]),
        ("dichloroethylene", ["vinylidene chloride"]),
        ("2-butene", ["cis-2-butene", "trans-2-butene"]),
        ("decalin", ["cis-", "trans-"]),
        ("DEA", ["diethanolamine", "diethylamine"]),
        ("etanol", ["Unknown", "ethanol"]),
        ("64-17-6", ["check digit"]),
        ("8030-30-6", ["Unknown"]),  # naphtha, which PubChem lists under benzene
        ("sulfur", ["Unknown"]),
        ("Co", ["Unknown"]),
        ("water\tethanol", ["not a compound's name"]),
    ],
)
def test_a_name_that_is_not_one_compound_is_refused_with_candidates(name, candidates):
    with pytest.raises(tl.InputError) as refusal:
        tl.mixture("PR", [name, "methane"])
    assert all(word in str(refusal.value) for word in candidates), refusal.value


@pytest.mark.parametrize(
    "label", ["A", "B", "solvent", "my solvent", "heavy", "compound 1", "amine"]
)
def test_a_label_is_not_taken_for_a_compound_and_can_name_data(label):
    assert tl.Component(label).cas is None
    data = tl.Dataset([label, "water"], T=[300.0], P=[1e4], x=[[0.5, 0.5]], y=[[0.6, 0.4]])
    assert data.components[0].name == label


def test_names_from_a_table_that_is_not_consulted_give_its_cas_numbers():
    bank = content("Misc/ChemSep8.32.xml").decode()
    numbers = re.findall(r'"CAS number"  value="(.*?)"', bank)
    listed = dict(zip(re.findall(r'<CompoundID [^>]*value="(.*?)"', bank), numbers))
    found = {name: tl.Component(name).cas for name in list(listed)[1:200:2]}
    assert {name: cas for name, cas in found.items() if cas not in (None, listed[name])} == {}
    assert sum(cas is None for cas in found.values()) <= 2


def test_refrigerant_numbers_spell_the_formulas_of_their_compounds():
    checked = 0
    for alias in directory.aliases():
        atoms = formulas.atoms(directory.by_cas(alias.cas).formula)
        for match in filter(None, (re.match(r"RC?(\d+)(?!\d|I)", one) for one in alias.others)):
            if not re.fullmatch(r"[67]\d\d", match[1]):  # ASHRAE 34: C − 1, H + 1, F
                digits = [int(digit) for digit in match[1].zfill(3)[-3:]]
                assert digits == [atoms["C"] - 1, atoms["H"] + 1, atoms["F"]], alias
                checked += 1
    assert checked > 40


def test_every_name_in_the_measured_data_gives_the_cas_number_beside_it(shared):
    stated = {}
    for path in (shared / "data" / "measured").glob("*.csv"):
        lines = dict(re.findall(r"# (components|cas): (.*)", path.read_text("utf-8")))
        stated.update(zip(lines["components"].split("; "), lines["cas"].split("; ")))
    assert len(stated) > 50
    assert {name: tl.Component(name).cas for name in stated} == stated
