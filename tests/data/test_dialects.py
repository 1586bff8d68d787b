"""The same three rows of ethanol + water at 50 °C, written in many ways."""

import numpy as np
import pytest

import tieline as tl

NAMES = ["ethanol", "water"]
P, X, Y = (
    np.array([20500.0, 25750.0, 28500.0]),
    np.array([0.1, 0.25, 0.5]),
    np.array([0.45, 0.58, 0.67]),
)
ROWS = "50,20.5,0.1,0.45\n50,25.75,0.25,0.58\n50,28.5,0.5,0.67\n"
HEAD = "T [C],P [kPa],x1,y1\n"
NO_T = "P [kPa],x1,y1\n" + ROWS.replace("50,", "")
aligned = lambda header: f"{header}\n{ROWS.replace(',', '   ')}"


def assert_same(datasets):
    (data,) = datasets
    assert [one.cas for one in data.components] == ["64-17-5", "7732-18-5"]
    np.testing.assert_allclose(data.T, [323.15] * 3)
    np.testing.assert_allclose([data.P, data.x[:, 0], data.y[:, 0]], [P, X, Y], rtol=1e-5)


@pytest.mark.parametrize(
    "header",
    [
        "t/°C,p/kPa,x₁,y₁",
        'T (°C),"P, kPa",X1,Y1',
        "TEMPERATURE (DEG C),PRESSURE (KPA),LIQUID MOLE FRACTION,VAPOUR MOLE FRACTION",
        "T_C,P_kPa,x_ethanol,y_ethanol",
        "Temp. in ℃,Total pressure in kPa,x(EtOH),y(EtOH)",
        "t / ºC,p_exp / kPa,x_1 / mol/mol,y1 exp [-]",
        "T[oC],P(kPa),xA,yA",
        "°C,kPa,liquid,vapor",
        "온도(℃),압력(kPa),액상 몰분율,기상 몰분율",
        "Temperatur [°C],Druck [kPa],x 1,y 1",
        "T [C],Vapor pressure [kN/m²],Mole fraction of ethanol in liquid,y",
        "T,P,x1,y1\n°C,kPa,-,-",
        "T,P,x1,y1\n[°C],[kPa],[mol/mol],[1]",
        "Temperature,Pressure,Liquid,Vapour\n(°C),(kPa),mole fraction,mole fraction",
        "T [C],P [kPa],x,y\n,,ethanol,ethanol",
        '"T\n(°C)","P\n(kPa)",x1,y1',
        "# T [C],P [kPa],x1,y1",
        "sep=,\nRun 7, 12 March 2024\n\nT [C],P [kPa],x1,y1\n,,,",
        "$T$ / °C,$p$ / kPa,$x_{1}$,$y_{1}$",
        "T [C],p/10³ Pa,x1,y1\n°C,,,",
        "TempC,PressureKPa,x1,y1",
    ],
)
def test_headings(read, header):
    assert_same(read(f"{header}\n{ROWS}", components=NAMES))
    assert not read.warnings


@pytest.mark.parametrize(
    "text",
    [
        (HEAD + ROWS).replace(",", ";").replace(".", ","),
        (HEAD + ROWS).replace(",", "\t").replace(".", ",").replace("\n", "\r"),
        (HEAD + ROWS).replace(",", " ").replace(".", ","),
        (HEAD + ROWS).replace(",", " , ").replace("\n", ",\r\n"),
        aligned("t / °C   p / kPa   x1   y1"),
        aligned("T °C P kPa x1 y1"),
        aligned("Temperature (C)   Pressure (kPa)   Liquid x1   Vapour y1"),
        aligned("T    P      x1    y1\n°C   kPa"),
        aligned("# T[C] P[kPa] x1 y1\n-----------------"),
        "| T [C] | P [kPa] | x1 | y1 |\n|---|---|---|---|\n"
        + "".join(f"|{r.replace(',', '|')}|\n" for r in ROWS.split()),
        HEAD + '"50","20,5","0,1","0,45"\n"50","25,750","0,250","0,58"\n"50","28,5","0,5","0,67"',
        'T [C],P [Pa],x1,y1\n50,"20,500",0.1,0.45\n50,"25,750",.25,0.58\n50,"28,500",0.5,0.67',
        "T [C];P [Pa];x1;y1\n50;20.500,0;0,1;0,45\n50;25.750;0,25;0,58\n50;28 500;0,5;0,67",
        HEAD + "50,2.05E+01,1e−1,4.5×10⁻¹\n+50,25.75*,0.25,0.58\n５０,28.5±0.1,0.5,0.67",
        "T,P,x1,y1\n50 °C,20.5 kPa,10%,45 %\n323.15 K,257.5 mbar,25%,58%\n50C,28.5kPa,50%,67%",
        "T [F],P [bar],x1 [mol%],y1 (mole per cent)\n"
        "122,.205,10,45\n122,.2575,25,58\n122,.285,50,67",
        "T [C],P [kPa],100 x1,10³ y1\n50,20.5,10,450\n50,25.75,25,580\n50,28.5,50,670",
        "T [C],P [kPa],x2,y (water)\n50,20.5,0.9,0.55\n50,25.75,0.75,0.42\n50,28.5,0.5,0.33",
        "T [C],x1,p1 [Pa],p2 [Pa]\n50,0.1,9225,11275\n50,0.25,14935,10815\n50,0.5,19095,9405",
        "#,T [C],P [kPa],x1,y1,y1 calc,note\n"
        + "".join(f'{n},{r},0.5,"a, b"\n' for n, r in enumerate(ROWS.split())),
        "T [C],P [kPa],x1,y1,note\n" + ROWS.replace("\n", ',"\n'),
        HEAD + ROWS.replace("0.45\n", "0.45\n\n" + HEAD) + "\nEnd of report",
        HEAD
        + "50,20.5,0.1,0.45\ny1,x1,P [Pa],T [K]\n0.58,0.25,25750,323.15\n0.67,0.5,28500,323.15",
        "T = 323.15 K\n" + NO_T,
        "System: Agilent 7890\nOven, T = 80 C\nT = 50 C\n" + NO_T,
        "T = 50 C\nP [kPa],20.5,25.75,28.5\nx1,0.1,0.25,0.5\ny1,0.45,0.58,0.67",
        "T [C],P [kPa],x1,y1,V,Vapor fraction,P0 [kPa]\n" + ROWS.replace("\n", ",0.2,0.3,99\n"),
        "Table 2. VLE at T/K = 323.15\n" + NO_T,
        "Temperature (°C),50,\n" + NO_T,
        "# temperature: 122 F\n" + NO_T,
        NO_T.replace("y1\n", "y1\nt = 50 °C,,\n"),
    ],
)
def test_layouts_and_notations(read, text):
    assert_same(read(text, components=NAMES))
    assert not read.warnings


@pytest.mark.parametrize(
    "text",
    [
        "# components: ethanol, water\n" + HEAD + ROWS,
        "# Components: Ethanol; Water;;;\n" + (HEAD + ROWS).replace(",", ";"),
        '"# components: ethanol, water",,,\n' + HEAD + ROWS,
        "System,ethanol + water\n" + HEAD + ROWS,
        "Component 1,ethanol\nComponent 2,water\n" + HEAD + ROWS,
        "Table 3. VLE data for the system water (2) + ethanol (1)\n" + HEAD + ROWS,
        "component 1,component 2," + HEAD + "ethanol,water," + ROWS.replace("\n5", "\n,,5"),
    ],
)
def test_components_that_the_file_names(read, text):
    assert_same(read(text))


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8-sig",
        "utf-16",
        "utf-16-be",
        "utf-16-le",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
        "cp949",
        "cp932",
    ],
)
def test_encodings(read, encoding):
    header = "온도(℃),압력(kPa),x1,y1\n" if encoding == "cp949" else "T [°C],P [kPa],x1,y1\n"
    assert_same(read((header + ROWS).encode(encoding), components=NAMES))


def test_mass_fractions_become_mole_fractions(read):
    w = lambda x: 100 * x * 46.06844 / (x * 46.06844 + (1 - x) * 18.01528)
    rows = "".join(f"50,{p},{w(x)},{w(y)}\n" for p, x, y in zip(P, X, Y))
    assert_same(read("T [C],P [Pa],w1 [%],y1 [wt%]\n" + rows, components=NAMES))


def test_options_fill_what_the_file_leaves_out(read):
    rows = "".join(f"{x} {y} 7 {p / 133.322387}\n" for p, x, y in zip(P, X, Y))
    assert_same(read(rows, components=NAMES, T="50 C", columns="x1,y1,-,P [mmHg]"))
    assert_same(read("a,b,c,d\n" + ROWS, components=NAMES, columns=HEAD.strip()))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("T [C],P,x1,y1\n" + ROWS, r'column 2 \("P"\): no unit.*suggest kPa.*--columns'),
        ("T,P [kPa],x1,y1\n" + ROWS, r'column 1 \("T"\): no unit.*suggest C '),
        ("T [C],P [psig],x1,y1\n" + ROWS, "gauge pressure"),
        ("T [C],P [kg],x1,y1\n" + ROWS, "'kg' is not a unit that converts to Pa"),
        ("T [C],P [kPa],x1 [vol%],y1\n" + ROWS, "by volume"),
        ("T [C],P [kPa],x_benzene,y1\n" + ROWS, "'benzene' is not one of the components"),
        ("T [C],P [kPa],x1,x1\n" + ROWS, "column 3.*column 4.*both give x"),
        ("T [C],P [kPa],x1,x2\n" + ROWS, "row 2: the mole fractions x sum to 0.55"),
        ("T [C],P [kPa],x1,y3\n" + ROWS, "column 4.*components are only"),
        ("All in weight fractions\n" + HEAD + ROWS, "by mole or by mass"),
        (HEAD + "50,20.5,10,45\n", r"row 2, column 3.*x1 \[mol%\]"),
        (HEAD + "50,-20.5,0.1,0.45\n", "row 2: P must be positive"),
        (HEAD + ROWS.replace("0.25", "O.25"), "row 3, column 3.*'O.25' is not a number"),
        (HEAD + ROWS.replace("0.25", "<0.25"), "row 3, column 3"),
        (HEAD + ROWS.replace(".", ","), "row 2 has more values.*decimal marks"),
        (HEAD + ROWS.replace("25.75", "25,75"), "row 3 has more values"),
        ('T [C],P [mbar],x1,y1\n50,"1,013",0.1,0.45\n', "may be 1013 or 1.013"),
        ("T [C];P [mbar];x1;y1\n50;1.013;0,1;0,45\n", "may be 1013 or 1.013"),
        ("T [C] P [kPa] x1 y1\n50 20.5 0.1 0.45\n50 0.25 0.58\n50 28.5 0.5 0.67", "row 3: fewer"),
        (HEAD + ROWS + "A,B,C,D\n8.2,1642,0.2,0.3\n", "row 5.*another table"),
        ("T = 50 C, T = 60 C\n" + NO_T, "no single, clear temperature"),
        (NO_T, "no temperature.*--temperature"),
        ("T [C],x1\n80,0.5\n82,0.3\n", "no pressure.*--pressure"),
        (ROWS, "no header row.*--columns"),
        (HEAD, "no rows of numbers"),
        (HEAD + ROWS.replace("25.75,", ""), "row 3: the values do not line up"),
        (HEAD + ",gauge\n" + ROWS, "gauge"),
        (",,water,water\nT [C],P [kPa],x,y\n" + ROWS, "of water"),
        ("T [C],P [kPa],x1,y1,basis\n" + ROWS.replace("\n", ",mass\n"), "by mole or by mass"),
        ("T = 50 C\n" + NO_T + "# 60 degrees\n34,0.1,0.44", "row 6.*another series"),
        (HEAD + ROWS + "methanol + water\n" + ROWS, "row 5.*another series"),
        ("# components: water; ethanol\n" + HEAD + ROWS, "water; ethanol, but --components"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_refused_with_its_place(read, text, words):
    with pytest.raises(tl.InputError, match=words):
        read(text, components=NAMES)


def test_what_is_not_used_is_listed(read):
    text = (
        "Run 7\nT [C],P [kPa],x1,y1,who\n"
        + ROWS.replace("\n", ",me\n")
        + "#50,29,0.9,0.9,me\nMean,25,0.3,0.5,"
    )
    datasets = read(text, components=NAMES, T=300.0)
    assert_same(datasets)
    notes = " ".join(datasets[0].notes)
    assert all(words in notes for words in ("rows 1, 6", 'column 5 ("who")', "row 7"))
    assert "row 7, which sums up" in read.warnings
    assert "Not used: --temperature" in read.warnings


def test_a_gap_in_aligned_text_is_placed_by_position(read):
    text = "T/C   P/kPa   x1     y1\n50    20.5    0.10   0.45\n"
    text += "50            0.25   0.58\n50    28.5    n.d.   0.67"
    (data,) = read(text, components=NAMES)
    np.testing.assert_array_equal(
        [data.P, data.x[:, 0]], [[20500, np.nan, 28500], [0.1, 0.25, np.nan]]
    )


def test_sections_carry_their_own_temperature_and_system(read):
    text = (
        "ethanol (1) + water (2)\nP/kPa x1 y1\nT = 323.15 K\n20.5 0.1 0.45\n60 °C\n34.0 0.1 0.44\n"
        "methanol (1) + water (2)\nT = 50 °C\n22.0 0.1 0.45\n"
        "Standard uncertainties are u(T) = 0.02 K, u_r(P) = 0.01 and u(x1) = 0.001.\n"
    )
    ethanol, methanol = read(text)
    assert (ethanol.T.tolist(), methanol.components[0].name) == ([323.15, 333.15], "methanol")
    spread = ethanol.uncertainty
    np.testing.assert_allclose(
        [spread["T"], spread["P"], spread["x"][:, 0]], [[0.02] * 2, [205, 340], [0.001] * 2]
    )
    assert [data.P.tolist() for data in read(text, components=["methanol", "water"])] == [[22000]]


def test_uncertainties_are_converted_as_differences(read):
    (data,) = read(
        "T [F],P [kPa],x1,y1,T Err,U(P) [Pa],x err\n122,20.5,0.1,0.45,0.9,40,2%", components=NAMES
    )
    spread = data.uncertainty
    np.testing.assert_allclose(
        [spread["T"][0], spread["P"][0], *spread["x"][0]], [0.5, 20, 0.002, 0.002]
    )


@pytest.mark.parametrize(
    ("text", "kind", "name", "first"),
    [
        ("# components: water; phenol\nT/K,x1',x1''\n300,0.98,0.7", "lle", "x2", [0.7, 0.3]),
        ("# components: water; phenol\nT/K,x1 aq,x1 org\n300,0.98,0.7", "lle", "x2", [0.7, 0.3]),
        ("# components: water; phenol\nT/K,x1_II,x1_I\n300,0.7,0.98", "lle", "x2", [0.7, 0.3]),
        (
            "# components: ethanol; water\nT/K,x1,H^E/(kJ·mol⁻¹)\n298,0.2,−0.75",
            "excess_enthalpy",
            "excess_enthalpy",
            -750,
        ),
        (
            "# components: ethanol; water\nT/K,x1,HE / J mol-1\n298,0.2,-750",
            "excess_enthalpy",
            "excess_enthalpy",
            -750,
        ),
        (
            "# components: ethanol; water\nT/K,γ1∞,ln gamma2_inf\n298,3.8,1",
            "infinite_dilution",
            "gamma_infinity",
            [3.8, np.e],
        ),
        (
            "solute,solvent,T/K,gamma_inf\nethanol,water,298,3.8",
            "infinite_dilution",
            "gamma_infinity",
            [3.8, np.nan],
        ),
        ("# component: water\nT/K,Psat/kPa\n373.124,101.325", "pure", "P", 101325),
        ("# component: water\nT/K,ρ/(kg·m⁻³)\n298,997", "pure", "density", 997 / 0.01801528),
        ("# component: water\nT/K,density [mol/L]\n298,55.3", "pure", "density", 55300),
        (
            "# component: water\nT/K,ΔHvap [kJ/kg]\n373,2257",
            "pure",
            "heat_of_vaporization",
            2257 * 18.01528,
        ),
    ],
)
def test_each_kind(read, text, kind, name, first):
    (data,) = read(text)
    assert data.kind == kind
    np.testing.assert_allclose(getattr(data, name)[0], first)


def test_the_pressure_of_a_density_measurement_is_not_a_vapour_pressure(read):
    (data,) = read("T/K,P/kPa,rho [g/cm3]\n293,101,0.998\n303,101,0.996", components=["water"])
    assert data.P is None
    assert "not a vapour pressure" in read.warnings
