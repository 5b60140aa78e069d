"""Each reference controller fits its heap, with Modbus and MQTT at work."""

import pytest

from tests.firmware.heap import LIMIT_BYTES, controllers, weigh
from tests.firmware.wasm import run_32_bit

GARBAGE_BESIDE_NUMBERS = """
import array
numbers = array.array("i", range(0, 1 << 21, 1024))
held = [None] * 300
def weight():
    collect()
    return gc.mem_alloc()
before = weight()
for n in range(300):
    held[n] = bytes(1000)
full = weight()
for n in range(300):
    held[n] = None
print(id(numbers), full - before, weight() - before)
"""


def test_the_heap_lies_in_an_rp2040s_ram_so_that_small_numbers_keep_no_garbage(tmp_path):
    address, held, dropped = map(int, run_32_bit(GARBAGE_BESIDE_NUMBERS, tmp_path).split())
    assert held > 300_000
    assert dropped < 1100  # the stack may still point at the last one
    assert 0x2000_0000 <= address < 0x2004_0000


@pytest.mark.long
@pytest.mark.parametrize(("site", "controller"), controllers())
def test_the_live_heap_is_within_its_limit_and_flat(site, controller, tmp_path):
    heap = weigh(site, controller, tmp_path, scans=1000, busy_scans=8)
    assert max(heap.highest) <= LIMIT_BYTES
    assert heap.growth <= 500
    assert min(heap.answers, heap.messages) > 100
    assert {"alarm.raised", "setting.changed"} <= {record[3] for record in heap.journal}
    assert not {"exception", "traceback"} & {record[3] for record in heap.journal}
