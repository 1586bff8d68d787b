"""bubble, dew and flash, against the values that teqp, thermo and FeOs agree on."""

import pytest

LIGHT = "methane ethane -m PR --set Tc=190.564,305.322 --set 'Pc=45.992 bar,48.722 bar'"
LIGHT += " --set omega=[0.01142,0.0995]"
# Ethanol and benzene as in Cho and Lee (2010).
PRP = "ethanol benzene -m PR+twu+panagiotopoulos-reid --set Tc=516.2,562.1"
PRP += " --set Pc=6.383e6,4.894e6 --set L=2.5324,0.0842 --set M=3.5629,0.8732"
PRP += " --set N=0.1929,3.4496 -x 0.425 -T '50 C' --json"


def test_bubble_prints_si(command):
    point = command(f"bubble {LIGHT} -x 0.3046 -T 6.85C --json")
    assert point["P"] == pytest.approx(6_140_330, rel=1e-6)
    assert point["y"][0] == pytest.approx(0.372889, abs=2e-6)
    assert point["components"][0] == {"name": "methane", "cas": "74-82-8"}


def test_dew_gives_the_retrograde_point_on_request(command):
    line = f"dew {LIGHT} -y 0.365,0.635 -T '280 K' --json"
    assert command(line)["P"] == pytest.approx(5_727_350, rel=1e-6)
    assert command(f"{line} --retrograde")["P"] == pytest.approx(6_335_579, rel=1e-6)


def test_flash_at_a_bubble_pressure_gives_its_phases(command):
    split = command(f"flash {LIGHT} -z 0.32 -T '280 K' -P '5822003 Pa' --json")
    assert split["phases"] == ["vapor", "liquid"]
    assert [row[0] for row in split["compositions"]] == pytest.approx([0.368095, 0.2668], abs=1e-5)
    assert "74-84-0" in command(f"flash {LIGHT} -z 0.32 -T '280 K' -P '58 bar'")


def test_no_solution_exits_with_1(command):
    assert "No bubble point" in command(f"bubble {LIGHT} -x 0.5 -T '400 K'", status=1)


@pytest.mark.parametrize(
    "k",
    [
        "--set k=[[0,0.1351],[0.0688,0]]",
        "--set k12=0.1351 --set k21=0.0688",
        "--set k[ethanol,benzene]=0.1351 --set panagiotopoulos-reid.k[2,1]=0.0688",
    ],
)
def test_each_way_to_set_a_binary_gives_the_papers_pressure(command, k):
    assert command(f"bubble {PRP} {k}")["P"] / 133.322368 == pytest.approx(398.6, abs=0.05)
