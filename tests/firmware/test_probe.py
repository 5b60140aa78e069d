import math

import pytest

from firmware.core.probe import Probe
from host_sim import Bench
from host_sim.testing.commissioning import Commissioning
from tests.firmware.boards import scope

# IEC 60751's table, in ohms.
PT1000 = {-40: 842.71, -20: 921.60, 0: 1000.0, 25: 1097.35, 60: 1232.42, 100: 1385.06, 150: 1573.25}


def probe(**options):
    return Probe(scope({f"x.t.{key}": value for key, value in options.items()}), "t", at=0, resting=0)


@pytest.mark.parametrize("celsius", PT1000)
def test_a_pt1000_follows_the_standards_table(celsius):
    assert probe().convert(round(PT1000[celsius] * 100)) / 100 == pytest.approx(celsius, abs=0.02)


@pytest.mark.parametrize("beta", [3435, 3950])
def test_a_thermistor_follows_its_beta(beta):
    thermistor = probe(type=1, beta=beta)
    for celsius in range(-40, 126):
        ohms = 10_000 * math.exp(beta * (1 / (celsius + 273.15) - 1 / 298.15))
        assert thermistor.convert(round(ohms * 100)) / 100 == pytest.approx(celsius, abs=0.03)


@pytest.mark.parametrize(
    ("kind", "fault", "alarm"),
    [
        (kind, fault, alarm)
        for kind in ("pt1000", "ntc10k")
        for fault, alarm in (("open", "wire_break"), ("short", "short"), ("stuck", "stuck"))
    ]
    + [("ds18b20", "open", "wire_break")],
)
def test_each_probe_reads_true_and_reports_its_faults(kind, fault, alarm):
    bench = Bench("radiator-mixing", {"heating.flow_temp.type": kind})
    bench.set("heating.flow_temp", 52.25)
    bench.advance(400)
    assert (bench.get("heating.flow_temp"), bench.alarms()) == (pytest.approx(52.25, abs=0.02), set())
    bench.fault("heating.flow_temp", fault)
    bench.advance(125)
    assert (bench.get("heating.flow_temp"), bench.alarms()) == (None, {f"heating.flow_temp.{alarm}"})


def test_a_ds18b20s_85_is_believed_only_if_it_got_there_by_degrees():
    rig = Commissioning("radiator-injection")
    rig.run("1 min")
    rig.fault("heating.flow_temp", "reset")
    rig.run("10 s")
    assert rig.get("heating.flow_temp") is None
    digital = probe(type=2)
    assert [digital.convert(880 + sixteenths) for sixteenths in (1352, 1360, 1360)] == [8450, 8500, 8500]
