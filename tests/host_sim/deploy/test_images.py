"""Installing MicroPython: a UF2 onto a drive, and the real esptool against a model of an ESP32's loader."""

import hashlib
import random
import struct
import zlib

import pytest

from host_sim.boards import load_board
from host_sim.deploy.images import install_image
from host_sim.errors import InputError
from tests.cabled import Cabled, bundle_of
from tests.command import plantroom
from tests.live import eventually


def uf2(family=0xE48BFF56, blocks=4, of=4):
    head = (0x0A324655, 0x9E5D5157, 0x2000)
    return b"".join(
        struct.pack("<8I476xI", *head, 0x10000000 + 256 * n, 256, n, of, family, 0x0AB16F30)
        for n in range(blocks)
    )


def esp_image(chip_id=0, table=b"\xaa\x50"):
    head = struct.pack("<BBBBI4xH10x", 0xE9, 0, 2, 0x20, 0x40080000, chip_id)
    return head.ljust(0x7000, b"\xff") + table + random.Random(1).randbytes(40_002)


class Loader:
    """The serial protocol of an ESP32's flasher, as far as writing goes. Other bytes go on to MicroPython."""

    def __init__(self, cable):
        self.flash = bytearray(b"\x55" * 2**22)
        self._cable, self._received = cable, b""
        cable.spoil = self._hear

    def _hear(self, data):
        if not self._received and data[:1] != b"\xc0":
            return data
        self._received += data
        while self._received.count(b"\xc0") >= 2:
            _, packet, self._received = self._received.split(b"\xc0", 2)
            packet = packet.replace(b"\xdb\xdc", b"\xc0").replace(b"\xdb\xdd", b"\xdb")
            value, body = self._obey(packet[1], packet[8:])
            reply = struct.pack("<BBHI", 1, packet[1], len(body), value) + body
            slipped = reply.replace(b"\xdb", b"\xdb\xdd").replace(b"\xc0", b"\xdb\xdc")
            self._cable.answer((b"\xc0" + slipped + b"\xc0") * (8 if packet[1] == 0x08 else 1))
        return b""

    def _obey(self, command, data):
        words = struct.unpack_from(f"<{min(len(data) // 4, 4)}I", data)
        if command == 0x0A:  # a register: the chip's magic number, the UART's divider, the flash's identity
            return {0x40001000: 0x00F01D83, 0x3FF40014: 347, 0x3FF42080: 0x164020}.get(words[0], 0), b"\0\0"
        if command == 0x14:  # no security information on this chip
            return 0, b"\x01\xff"
        if command == 0x10:
            self._at, self._inflater = words[3], zlib.decompressobj()
        elif command == 0x11:
            plain = self._inflater.decompress(data[16:])
            self.flash[self._at : self._at + len(plain)] = plain
            self._at += len(plain)
        elif command == 0x13:
            return 0, hashlib.md5(self.flash[words[0] : words[0] + words[1]]).digest() + b"\0\0"
        elif command == 0xD0:
            self.flash[:] = b"\xff" * len(self.flash)
        return 0, b"\0\0"


@pytest.mark.long
@pytest.mark.parametrize(("flags", "rest"), [([], 0x55), (["--erase"], 0xFF)])
def test_esptool_writes_the_image_and_erases_only_when_told(tmp_path, flags, rest):
    (tmp_path / "image.bin").write_bytes(image := esp_image())
    with Cabled(tmp_path, bundle_of(board="esp32")[1]) as board:
        loader = Loader(board.cable)
        done = plantroom(
            "flash",
            "flats-booster",
            "--board",
            "esp32",
            "--port",
            board.port,
            "--image",
            tmp_path / "image.bin",
            *flags,
        )
    assert done.returncode == 0, done.stderr
    assert "is in control" in done.stdout
    assert loader.flash[0x1000 : 0x1000 + len(image)] == image
    assert loader.flash[0x200000] == rest


@pytest.mark.long
def test_a_uf2_is_copied_once_the_board_is_sent_to_its_bootloader(tmp_path):
    (tmp_path / "image.uf2").write_bytes(uf2())
    (drive := tmp_path / "RPI-RP2").mkdir()
    with Cabled(tmp_path, bundle_of()[1]) as board:
        board.call(
            "def bootloader():\n"
            f" open({str(drive / 'INFO_UF2.TXT')!r}, 'w').write('Board-ID: RPI-RP2')\n"
            " world.reset('reset')\n"
            "__import__('machine').bootloader = bootloader"
        )
        done = plantroom(
            "flash",
            "flats-booster",
            "--board",
            "pico-w",
            "--port",
            board.port,
            "--image",
            tmp_path / "image.uf2",
            "--drive",
            drive,
        )
    assert done.returncode == 0, done.stderr
    assert (drive / "micropython.uf2").read_bytes() == uf2()


@pytest.mark.parametrize(
    ("board", "image", "said"),
    [
        ("pico", b"", "not a whole UF2"),
        ("pico", uf2()[:-1], "not a whole UF2"),
        ("pico", uf2(blocks=3), "cut short"),
        ("pico", uf2(family=0xE48BFF59), "not for an RP2040"),
        ("esp32", uf2(), "not an ESP32 image"),
        ("esp32", b"<!doctype html>" * 9, "not an ESP32 image"),
        ("esp32", esp_image(chip_id=9), "not for an esp32"),
        ("esp32", esp_image(table=b"no"), "not the .app-bin"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_image_is_refused_before_the_board_is_touched(tmp_path, board, image, said):
    (tmp_path / "image").write_bytes(image)
    with pytest.raises(InputError, match=said):
        install_image(
            tmp_path / "image", load_board(board), str(tmp_path / "none"), drive=None, erase=False, tell=print
        )


@pytest.mark.long
def test_the_relays_are_off_before_esptool_takes_the_processor(tmp_path):
    class Watched(Loader):
        def _obey(self, command, data):
            if not seen:
                seen.append(board.call("world.outputs()"))
            return super()._obey(command, data)

    (tmp_path / "image.bin").write_bytes(esp_image())
    (bundle, description), seen = bundle_of(board="esp32"), []
    with Cabled(tmp_path, description, bundle) as board:
        Watched(board.cable)
        board.set(AI1=10.0)
        eventually(lambda: board.call("world.outputs()")["R1"])
        install_image(tmp_path / "image.bin", bundle.board, board.port, drive=None, erase=False, tell=print)
    assert not any(seen[0].values())
