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
state = [0, 0, 0]  # the heap after the last collection, the scan then, and the turns so far
real_open = open
baseline = 0


def weigh():
    world.switched.clear()
    collect()  # noqa: F821
    live = state[0] = gc.mem_alloc()
    window = min((world.feeds + WINDOW - 1) // WINDOW, 10)
    highest[window] = max(highest[window], live)
    lowest[window] = min(lowest[window], live)


def stir(scan):
    """Readings swing, and in turn each one is lost or each contact changes for a while."""
    step = scan // 50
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
    state[2] += 1
    if busy or gc.mem_free() < ROOM // 4 or state[2] % 256 == 0:
        weigh()
    world.spend(us if busy or not scan else 10 * us)


def finish():
    micropython.qstr_info()
    print(json.dumps([baseline, highest, lowest, script.answers, script.messages, script.sessions]))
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
    builtins.open = opened
    sys.modules.update({"gc": Gc, "os": Os, "socket": peers, "select": peers})
    collect()  # noqa: F821
    micropython.qstr_info()
    baseline = gc.mem_alloc()
    exec(compile(main_text, "main.py", "exec"), {"__name__": "__main__"})


start()
