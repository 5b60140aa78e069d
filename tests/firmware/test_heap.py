"""Each reference controller fits its heap, with Modbus and MQTT at work."""

import pytest

from tests.firmware.heap import LIMIT_BYTES, controllers, weigh


@pytest.mark.long
@pytest.mark.parametrize(("site", "controller"), controllers())
def test_the_live_heap_is_within_its_limit_and_flat(site, controller, tmp_path):
    heap = weigh(site, controller, tmp_path, scans=1000, busy_scans=8)
    assert max(heap.highest) <= LIMIT_BYTES
    assert heap.growth <= 500
    assert min(heap.answers, heap.messages) > 100
    assert {"alarm.raised", "setting.changed"} <= {record[3] for record in heap.journal}
    assert not {"exception", "traceback"} & {record[3] for record in heap.journal}
