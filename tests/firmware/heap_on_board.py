"""Boots a bundle through its main.py on the stand-in board, and weighs the heap between turns of its loop.

It follows the prelude of tests/firmware/wasm.py. What it prints is read by tests/firmware/heap.py.
"""

import builtins
import gc
import json
import os
import sys

import micropython
import on_board
import peers_on_board as peers

os.chdir("/input")
with open("run.json") as file:
    description, SCANS, BUSY_SCANS, ROOM = json.loads(file.read(1 << 16))
with open("main.py") as file:
    main_text = file.read(1 << 16)
world = on_board.install(description)
script = peers.script
script.load("/input")
script.kinds = b"rwm"
RESTING = dict(world.field)
WINDOW = SCANS // 10
highest = [0] * 11  # while booting, and in each tenth of the run
lowest = [1 << 29] * 11
state = [0, 0, 0, 0]  # the turns since the last weighing, the scan, the fullest turn, whether plugged
real_open = open
baseline = 0


def weigh():
    world.switched.clear()
    if state[0] == 1 and world.feeds and not state[3]:
        state[2] = max(state[2], gc.mem_alloc())  # nothing is collected within a turn
    state[0] = state[3] = 0
    collect()  # noqa: F821
    live = gc.mem_alloc()
    window = min((world.feeds + WINDOW - 1) // WINDOW, 10)
    highest[window] = max(highest[window], live)
    lowest[window] = min(lowest[window], live)


def plug_holes():
    """With garbage. Else most of the run goes on each frame's allocation searching through them."""
    state[3] = 1
    end = id(tuple(highest * 100))
    while id((end, end)) < end:
        pass


def stir(scan):
    """Readings swing, and in turn each one is lost or each contact changes for a while."""
    step = scan // 50
    for chip in world.chips.values():
        if isinstance(chip, on_board.chips.Ds1307):
            chip.read(0)  # or it would count an hour of seconds in one turn, with nothing collected
    for number, label in enumerate(RESTING):
        resting = RESTING[label]
        odd = step % (3 * len(RESTING)) == 3 * number + 2
        if world.channels[label]["signal"] in ("contact", "pulse"):
            world.field[label] = 1 - resting if odd else resting
        else:
            world.field[label] = 0 if odd else resting * (0.97 + (step + number) % 7 / 100)


def sleep(us):
    scan = world.feeds
    if scan != state[1]:
        state[1] = scan
        if scan % 50 == 0:
            stir(scan)
        if scan == SCANS:
            finish()
    # It is weighed at every turn while the peers are busy. In between they are slow, and turns are few.
    busy = 0 < scan % WINDOW <= BUSY_SCANS
    script.pause = 0 if busy else 200
    state[0] += 1
    if busy or state[0] > 250 or (state[0] % 16 == 0 and gc.mem_free() < ROOM):
        weigh()
        if not busy and scan:
            plug_holes()
    world.spend(us if busy or not scan else 10 * us)


def finish():
    micropython.qstr_info()
    print(json.dumps([baseline, state[2], highest, lowest, script.answers, script.messages, script.sessions]))
    raise SystemExit


class Gc:
    collect = weigh
    mem_free = gc.mem_free
    threshold = abs


class Os:
    listdir, mkdir, remove, rename, urandom = os.listdir, os.mkdir, os.remove, os.rename, bytes


def opened(*arguments):
    if not world.feeds:
        weigh()
    return real_open(*arguments)


def start():
    global baseline
    world.sleep = sleep
    for pin in range(50):
        world.pad(pin)  # the processor's, not the firmware's
    builtins.open = opened
    sys.modules.update({"gc": Gc, "os": Os, "socket": peers, "select": peers})
    collect()  # noqa: F821
    micropython.qstr_info()
    baseline = gc.mem_alloc()
    exec(compile(main_text, "main.py", "exec"), {"__name__": "__main__"})


start()
