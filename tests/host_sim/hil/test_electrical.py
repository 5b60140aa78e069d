"""The electrical mode: a pymodbus module on a pty, wired to the terminals of a stand-in board."""

import asyncio
import contextlib
import json
import threading

import pytest
from pymodbus.server import ModbusSerialServer
from pymodbus.simulator import DataType, SimData, SimDevice

from host_sim.errors import SimulationError
from host_sim.testing.commissioning import Commissioning
from tests.cabled import Cabled, bundle_of
from tests.command import plantroom
from tests.live import eventually, pty_pair

pytestmark = pytest.mark.long

WIRING = """format = 1
port = "{port}"
parity = "none"

[modules.rig]
profile = "test-rig"
unit_id = 7
ma1 = "booster.pressure"
do1 = "booster.pump1.fault"
do2 = "booster.pump2.fault"
do3 = "booster.pump3.fault"
do4 = "booster.suction_ok"
di1 = "booster.pump1.run"
di2 = "booster.pump2.run"
di3 = "booster.pump3.run"
ai1 = "booster.pump1.speed"
ai2 = "booster.pump2.speed"
ai3 = "booster.pump3.speed"
"""


class Module:
    """Its channel n meets the board's channel n. `cut` holds the board's outputs whose wire is loose."""

    def __init__(self, board, port):
        self.board, self.cut = board, set()
        self._ready = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(port)))
        self._thread.start()
        assert self._ready.wait(10)

    def close(self):
        if self._thread.is_alive():
            asyncio.run_coroutine_threadsafe(self._server.shutdown(), self._loop)
            self._thread.join()

    async def _serve(self, port):
        async def act(function, start, address, count, registers, values):
            self._act(function, address, registers, values)

        bits, words = (
            [[SimData(0, count=16, values=blank, datatype=kind)] for _ in range(2)]
            for blank, kind in ((False, DataType.BITS), (0, DataType.REGISTERS))
        )
        self._loop = asyncio.get_running_loop()
        self._server = ModbusSerialServer([SimDevice(7, (*bits, *words), action=act)], port=port)
        await self._server.serve_forever(background=True)
        self._ready.set()
        await self._server.serving

    def _act(self, function, address, registers, values):
        if function == 15 and values:
            self.board.set(**{f"DI{n + 1}": int(bit) for n, bit in enumerate(values)})
        elif function == 16 and values:
            self.board.set(AI1=values[0] / 1000)
        elif function in (2, 4):
            found = self.board.call("world.outputs()") | dict.fromkeys(self.cut, 0)
            if function == 2:
                registers[0] = sum(found[f"R{n + 1}"] << n for n in range(3))
            else:
                registers[:3] = [round(found[f"AO{n + 1}"] * 1000) for n in range(3)]


@pytest.fixture
def module(tmp_path):
    bundle, description = bundle_of()
    with (
        Cabled(tmp_path, description, bundle) as board,
        pty_pair() as (ours, theirs),
        contextlib.closing(Module(board, theirs)) as module,
    ):
        module.wiring = tmp_path / "rig.toml"
        module.wiring.write_text(WIRING.format(port=ours))
        module.target = f"electrical:{board.port}+{module.wiring}"
        yield module


def live(board):
    return {label for label, value in board.call("world.outputs()").items() if value}


def test_the_board_holds_the_pressure_through_its_terminals_and_sees_a_trip_and_a_cut_wire(module):
    with Commissioning(target=module.target) as rig:
        rig.draw("0.8 l/s")
        rig.expect("booster.pressure", near="5.5 bar", by="0.3 bar", within="15 s", stays="3 s")
        assert live(module.board) >= {"R1", "AO1"}
        rig.fault("booster.pump1", "trip")
        rig.run("5 s")
        assert "booster.pump1.tripped" in rig.alarms()
        assert "R2" in live(module.board)
        assert not {"R1", "R4"} & live(module.board), "the alarm's relay is not wired, so it stays off"
        rig.fault("booster.pressure", "open")
        rig.run("3 s")
        assert "booster.sensor_lost" in rig.alarms()
        assert live(module.board) == set()


def test_the_command_reports_a_loose_wire_by_its_terminal(module, tmp_path):
    module.cut = {"R1"}
    port, out = module.board.port, tmp_path / "out"
    done = plantroom(
        *("hil", "flats-booster", "--port", port, "--wiring", module.wiring, "--for", "8s", "--out", out),
        *("--fault", "flats.floor3:leak=5 mm"),
    )
    assert done.returncode == 1, done.stderr
    assert "Not wired, and so carried by the serial link: booster.alarm" in done.stdout
    checks = {check["name"]: check for check in json.loads((out / "summary.json").read_text())["checks"]}
    assert not checks["controller.outputs_follow"]["passed"]
    assert "not as commanded (booster.pump1.run)" in (out / "report.html").read_text()
    assert live(module.board) == set()


@pytest.mark.parametrize(
    ("lost", "said"), [("cable", "was lost"), ("module", r"rig \(unit 7\) does not answer")]
)
def test_a_lost_link_or_module_turns_the_real_outputs_off(module, lost, said):
    with Commissioning(target=module.target) as rig:
        rig.draw("0.8 l/s")
        rig.run("5 s")
        assert "R1" in live(module.board)
        module.board.cable.pull() if lost == "cable" else module.close()
        with pytest.raises(SimulationError, match=said):
            rig.run("5 s")
        eventually(lambda: not live(module.board))
    assert module.board.resets == []
