"""Finding and reading profiles, and refusing those that cannot work."""

import re

import pytest

from host_sim.boards import load_board, shipped_boards
from host_sim.errors import InputError
from tests.commissioning import ROOT


def own(folder, base, text):
    (folder / "own.toml").write_text(f'format = 1\nextends = "{base}"\n{text}', encoding="utf-8")
    return load_board("own", folder)


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        *((name, name) for name in shipped_boards()),
        ("Pico W", "pico-w"),
        ("pico_w", "pico-w"),
        ("RPI_PICO_W", "pico-w"),
        ("Raspberry Pi Pico", "pico"),
        ("ESP32_GENERIC", "esp32"),
        ("generic-esp32", "esp32"),
        ("KinCony KC868-A6v3", "kc868-a6v3"),
        ("kc868_a6", "kc868-a6"),
        ("waveshare-pico-relay-b", "pico-relay-b"),
    ],
)
def test_a_shipped_board_is_found_by_any_obvious_spelling(spelling, name):
    assert load_board(spelling).name == name


@pytest.mark.parametrize(
    ("platform", "machine", "names"),
    [
        ("rp2", "Raspberry Pi Pico with RP2040", {"pico", "pico-relay-b"}),
        ("rp2", "Raspberry Pi Pico W with RP2040", {"pico", "pico-w", "pico-relay-b"}),
        ("rp2", "Raspberry Pi Pico 2 W with RP2350", set()),
        ("esp32", "Generic ESP32 module with ESP32", {"esp32", "kc868-a6"}),
        ("esp32", "Generic ESP32S3 module with Octal-SPIRAM with ESP32S3", {"kc868-a6v3"}),
        ("esp32", "ESP32C3 module with ESP32C3", set()),
    ],
)
def test_a_profile_knows_its_board(platform, machine, names):
    assert {name for name in shipped_boards() if load_board(name).fits(platform, machine)} == names


def test_the_profile_in_the_docs_works_from_the_sites_folder_and_the_working_folder(tmp_path, monkeypatch):
    text = re.search(r"```toml\n(format = 1.*?)```", (ROOT / "docs/boards.md").read_text("utf-8"), re.S)[1]
    (tmp_path / "panel.toml").write_text(text)
    board = load_board("panel.toml", tmp_path)
    assert board.pin_name(board.channels["DA3"]) == "GP8403 0x59 VOUT0"
    assert {"A1", "A2"} & set(board.channels) == {"A2"}
    monkeypatch.chdir(tmp_path)
    assert load_board("panel", ROOT) == board


@pytest.mark.parametrize(
    ("base", "text", "message"),
    [
        ("pico", "channels.R2.pin = 6", "channels.R2: GP6 is used twice, also by channels.R1"),
        ("pico", "channels.R2.pin = 4", "used twice, also by i2c.sda"),
        ("pico", "i2c.scl = 4", "i2c.scl: pin 4 is used twice"),
        ("pico", "channels.DI2.pin = 0", "PCF8574 0x20 P0 is used twice"),
        ("pico", "channels.T2.pin = 18", "Give each probe its rom"),
        ("pico", 'channels.T2.rom = "28ff641e0f000035"', "CRC"),
        ("pico-w", "channels.R1.pin = 25", "GP25 is reserved"),
        ("pico", "channels.R1.pin = 30", "is not a pin of the rp2040"),
        ("pico", "rs485 = false\nchannels.AO1.pin = 0", "pins 16 apart share a PWM"),
        ("pico", "rs485.rx = 22\nchannels.T5 = false", "not the pins of one UART"),
        ("pico", 'channels.T1 = { type = "analog" }', "GP18 has no converter"),
        ("pico", 'channels.AO1.type = "dac"', "has no DAC"),
        ("pico", 'channels.R9.active = "high"', "powers up high"),
        ("pico", "channels.R9.pin = 8", "Give 0 to 7"),
        ("pico", 'channels.R9.chip = "relay"', 'Did you mean "relays"'),
        ("pico", 'channels.R9.chip = "analog1"', "has no channel of type relay"),
        ("pico", 'channels.R1.type = ["relay", "contact"]', "must be one type"),
        ("pico", 'channels.R1.debounce = "1 ms"', "only for a channel of type pulse"),
        ("pico", "\n".join(f'channels.T{n}.type = "pulse"' for n in (1, 2, 3)), "can have 4 of type pulse"),
        ("pico", "chips.relays.address = 0x20", "0x20 is taken by chips.inputs"),
        ("pico", "chips.analog1.address = 0x40", "Choose from: 0x48, 0x49, 0x4A, 0x4B"),
        ("pico", "channels.R99 = false", "channels.R99 = false removes nothing"),
        ("pico", "i2c = false", "has no bus"),
        ("pico", 'channels.AI1.stages = "lop"', 'Did you mean "loop"'),
        ("pico", 'stages.loop = { signal = "4-20mA", resistor = "250 ohm" }', "gives up to 5.1"),
        ("pico", 'stages.loop = { signal = "4-20mA" }', "Give resistor"),
        ("pico", "chanels.R1.pin = 2", 'Did you mean "channels"'),
        ("esp32", "channels.AO1.pin = 6", "reserved for flash"),
        ("esp32", "channels.AI13 = false\nchannels.AO1.pin = 34", "GPIO34 is input-only"),
        ("esp32", "channels.AI13 = false\nchannels.T1.pin = 34", "GPIO34 is input-only"),
        ("esp32", "channels.T1 = false\nchannels.AI13.pin = 13", "ADC2, which cannot be read with Wi-Fi"),
        ("esp32", 'channels.X = { type = "relay", pin = 5 }', "would switch its output"),
        ("esp32", 'channels.X = { type = "contact", pin = 12 }', "stop the board from booting"),
        ("esp32", 'channels.X = { type = "contact", pin = 0 }', "stop the board from booting"),
        ("esp32", 'channels.AI13.stages = "loop"', "the converter reads 2.45 V"),
        ("kc868-a6v3", "channels.A1.pin = 13", "ADC2"),
        ("kc868-a6v3", 'chips.more = { type = "pcf8574", address = 0x3C }', "taken by chips.display"),
        ("own.toml", "", "leads in a circle"),
        ("picco", "", 'Did you mean "pico"'),
    ],
)
def test_a_profile_that_cannot_work_is_refused(base, text, message, tmp_path):
    with pytest.raises(InputError, match=f"own.toml: .*{re.escape(message)}"):
        own(tmp_path, base, text)


def test_adc2_serves_on_a_board_without_wifi(tmp_path):
    board = own(tmp_path, "esp32", "wifi = false\nchannels.T1 = false\nchannels.AI13.pin = 13")
    assert board.pin_name(board.channels["AI13"]) == "GPIO13"


@pytest.mark.parametrize(
    ("text", "message"), [("format = 2", "Upgrade Plantroom"), ("", "format is missing")]
)
def test_a_profile_states_its_format(text, message, tmp_path):
    (tmp_path / "own.toml").write_text(f'{text}\nextends = "pico"')
    with pytest.raises(InputError, match=message):
        load_board("own.toml", tmp_path)


def test_an_own_profile_with_a_shipped_name_is_never_passed_over(tmp_path):
    (tmp_path / "boards").mkdir()
    copy = tmp_path / "boards" / "pico.toml"
    copy.write_bytes(shipped_boards()["pico"].read_bytes())
    assert load_board("pico", tmp_path) == load_board("pico")
    copy.write_text('format = 1\nextends = "pico"\nchannels.R1 = false')
    with pytest.raises(InputError, match=re.escape('Write "boards/pico.toml"')):
        load_board("pico", tmp_path)
    assert "R1" not in load_board("boards/pico.toml", tmp_path).channels
