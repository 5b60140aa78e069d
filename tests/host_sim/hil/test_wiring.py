"""The wiring file of an electrical test."""

import pytest

from host_sim.errors import InputError
from host_sim.hil.wiring import read_wiring
from host_sim.site.model import load_site

HEAD = 'format = 1\nport = "COM4"\n[modules.rig]\nprofile = "test-rig"\nunit_id = 7\n'


def read(tmp_path, text, site="flats-booster"):
    (tmp_path / "rig.toml").write_text(text)
    return read_wiring(tmp_path / "rig.toml", load_site(site))


@pytest.mark.parametrize(
    ("site", "line", "raw", "counts"),
    [
        ("flats-booster", 'ma1 = "booster.pressure"', 32767, 22000),
        ("flats-booster", 'ai1 = "booster.pump1.speed"', 500, 5000),
        ("hotel-hot-water", 'ai1 = "dhw.valve.signal"', 7500, 7500),
        ("radiator-mixing", 'ohms1 = "heating.flow_temp"', 119400, 11940),
    ],
)
def test_a_lead_scales_the_firmwares_number_to_the_modules(tmp_path, site, line, raw, counts):
    wiring = read(tmp_path, HEAD + line, site)
    (lead,) = (wiring.inputs | wiring.outputs).values()
    assert raw * lead.gain == pytest.approx(counts)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (HEAD, "wires nothing"),
        (HEAD.replace("format = 1", "format = 2"), "format"),
        (HEAD + 'ma9 = "booster.pressure"', "no channel of its profile"),
        (HEAD + 'ma1 = "booster.presure"', 'Did you mean "booster.pressure"'),
        (HEAD + "ma1 = [1]", "is not a free terminal"),
        (HEAD + 'ma1 = "booster.pressure"\nma2 = "booster.pressure"', "wired already, at modules.rig.ma1"),
        (HEAD + 'ai1 = "booster.pressure"', "both are inputs"),
        (HEAD + 'do1 = "booster.pump1.run"', "both are outputs"),
        (HEAD + 'do1 = "booster.pressure"', "the channel is a contact"),
        (HEAD + 'volts1 = "booster.pressure"', "mA"),
        (
            HEAD + 'do1 = "booster.suction_ok"\n[modules.twin]\nprofile = "test-rig"\nunit_id = 7\n'
            'do1 = "booster.pump1.fault"',
            "has the unit and address of modules.rig.do1",
        ),
    ],
)
def test_a_wire_that_cannot_work_is_refused(tmp_path, text, said):
    with pytest.raises(InputError, match=said) as caught:
        read(tmp_path, text)
    assert str(caught.value).startswith(str(tmp_path / "rig.toml"))
