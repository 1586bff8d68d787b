import pytest


def test_an_isotherm_is_printed_and_plotted_over_measurements(command, workspace):
    rows = "# components: ethane; propylene\nT [K],P [MPa],x1,y1\n344.26,4.137,0.2,0.279\n"
    (workspace / "run.csv").write_text(rows)
    found = command("diagram -m PR -T '344.26 K' --data run.csv --plot pxy.svg --json")
    assert found["critical_points"][0]["P"] == pytest.approx(4.861e6, rel=0.03)
    assert len(found["x"]) == len(found["P"]) and found["components"][0]["cas"] == "74-84-0"
    assert "measured, vapour" in (workspace / "pxy.svg").read_text()


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("water methanol -m PR -P '95.3 kPa' --limits '40 C' '120 C'", "three phases 339.7"),
        ("methane ethane propane -m PR -z 0.33333 0.33333", "critical point 316.55"),
        ("methane ethane -m PR", "Critical line"),
        ("methane ethane propane -m PR -T 250K -P 20bar", "Liquid and vapour"),
        ("methane ethane -m PR -T 180K --azeotropes", "There is none"),
        ("water 1-butanol -m NRTL --set b=[[0,1300],[200,0]] -P 1atm", "heterogeneous azeotrope"),
    ],
)
def test_the_options_choose_the_diagram(command, line, expected):
    assert expected in " ".join(command(f"diagram {line}").split())


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("methane ethane -T 400K", 1, "No two-phase region"),
        ("methane ethane -T 250K -P 1bar", 2, "not both"),
        ("methane ethane -T 250K -z 0.5", 2, "--temperature has no place"),
        ("methane ethane propane", 2, "mole fractions"),
        ("methane ethane -T 250K --data run.csv", 2, "--plot"),
        ("methane ethane -T 250K --plot out.doc", 2, ".png"),
        ("methane ethane -T 250K --limits 200K 300K", 2, "--limits"),
    ],
)
def test_a_wrong_call_says_what_to_change(command, line, status, message):
    assert message in command(f"diagram -m PR {line}", status=status)
