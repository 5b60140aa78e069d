"""The whole monitor, through Mosquitto."""

import contextlib
import os
import re
import socket
import subprocess

import pytest

from host_sim.errors import InputError
from host_sim.monitor import link
from tests.command import PROGRAM
from tests.host_sim.monitor.bench import VALUES, FakeController, FakeSimulation, Web, monitor, until
from tests.mosquitto import Mosquitto

COMMAND = "/api/controllers/flats/main/command"
TOKEN = "0123456789abcdef"


@contextlib.contextmanager
def monitor_process(url, folder, **environment):
    with subprocess.Popen(
        [PROGRAM, "monitor", "--broker", url, "--db", folder / "monitor.db", "--http-port", "0"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    ) as process:
        try:
            yield process, Web(re.search(r":(\d+)/", process.stdout.readline())[1])
        finally:
            process.kill()


@pytest.mark.long
def test_every_record_is_held_once_after_a_kill_in_mid_stream_and_an_outage(broker, tmp_path):
    with FakeController(broker.port, pause_s=0.01) as controller:
        with monitor_process(broker.url, tmp_path) as (process, web):
            controller.log(1000)
            until(web.journal)
            process.kill()
            assert controller.sent < 1000
        until(lambda: controller.sent == 1000)
        with monitor(broker.url, tmp_path) as web:
            assert 0 < len(web.journal()) < 1000
            until(lambda: web.journal() == list(range(1, 1001)))

            broker.kill()
            until(lambda: web.controller()["problems"])
            assert web.controller()["condition"] == "stale"
            assert web.ask(COMMAND, {"point": "booster.setpoint", "value": 5})[0] == 503
            controller.log(240)
            until(lambda: controller.sent == 1240)
            controller.oldest = 1101
            broker.start()
            until(lambda: web.journal() == [*range(1, 1001), ("lost", 1001, 1100), *range(1101, 1241)])
            assert 'plantroom_records_lost{site="flats",controller="main"} 100\n' in web.ask("/metrics")[1]
            assert controller.commands == []


def test_the_overview_puts_what_needs_attention_first(broker, tmp_path):
    alarms = {"a/calm": {}, "b/warning": {"booster.leak": 1}, "c/gone": {}, "d/fault": {"booster.dry_run": 1}}
    with monitor(broker.url, tmp_path) as web, contextlib.ExitStack() as stack:
        for key, values in alarms.items():
            controller = stack.enter_context(FakeController(broker.port, key, values=VALUES | values))
            until(lambda key=key: web.controller(key).get("condition") == "live")
            if key == "c/gone":
                controller.publish("status", "offline")
        until(lambda: web.controller("c/gone")["condition"] == "offline")
        order = [row["key"] for row in web.json("/api/fleet")["controllers"]]
        assert order == ["d/fault", "c/gone", "b/warning", "a/calm"]
        points = web.ask("/metrics?site=a&site=c")[1]
        assert 'site="a",controller="calm",point="booster.pressure",unit="bar"} 5.4\n' in points
        assert 'site="c"' not in points
        assert web.ask("/api/controllers/c/gone/command", {"point": "booster.setpoint", "value": 5})[0] == 409


def test_other_pages_and_bad_requests_never_reach_the_controller(broker, tmp_path, monkeypatch):
    write = {"point": "booster.setpoint", "value": 5}
    with monitor(broker.url, tmp_path, FakeSimulation()) as web:
        with FakeController(broker.port) as controller:
            until(lambda: web.controller().get("points"))
            for headers in (
                {"host": "other.test"},
                {"origin": "http://other.test"},
                {"sec_fetch_site": "same-site"},
            ):
                assert (web.ask(COMMAND, write, **headers)[0], web.ask("/api/fleet", **headers)[0]) == (
                    403,
                    403,
                )
            assert web.ask(COMMAND, write, content_type="text/plain")[0] == 415
            assert web.ask(COMMAND, write | {"more": "x" * 5000})[0] == 413
            assert web.ask(COMMAND, write | {"value": float("inf")})[0] == 400
            assert web.ask(COMMAND, write | {"point": "booster.other"})[0] == 404
            assert web.ask("/api/sites/flats/logbook.html?rules=/rules.toml")[0] == 400
            assert web.json("/api/faults", {"target": "roof", "kind": "leak"}) == {
                "error": "roof is not a part."
            }
            assert "default-src 'none'" in web.ask("/")[2]["content-security-policy"]
            assert web.json(COMMAND, write) == {"ok": True}
            assert controller.commands == [("booster.setpoint", 5)]
        monkeypatch.setattr(link, "ANSWER_S", 0.1)
        assert web.ask(COMMAND, write)[0] == 504


def test_a_token_is_demanded_of_everything_but_the_page(broker, tmp_path):
    with monitor(broker.url, tmp_path, token=TOKEN) as web:
        assert [web.ask(path)[0] for path in ("/", "/assets/app.js", "/api/fleet", "/metrics")] == [
            200,
            200,
            401,
            401,
        ]
        assert web.ask("/api/login", {}, authorization="Bearer wrong")[0] == 401
        assert web.ask("/metrics", authorization=f"Bearer {TOKEN}", host="monitor.test")[0] == 200
        cookie = web.ask("/api/login", {}, authorization=f"Bearer {TOKEN}")[2]["set-cookie"]
        assert TOKEN not in cookie
        assert web.ask("/api/fleet", cookie=cookie.partition(";")[0])[0] == 200


@pytest.mark.parametrize(
    ("scheme", "options", "message"),
    [
        ("mqtt", {"http_host": "monitor.test"}, "Set PLANTROOM_TOKEN"),
        ("mqtt", {"token": "short"}, "16 to 256"),
        ("mqtt", {"topic": "#"}, "not a filter of controllers"),
        ("mqtt", {"ca_file": "ca.pem"}, "not encrypted"),
        ("mqtts", {"ca_file": "missing.pem"}, "cannot be read"),
        ("http", {}, "not a broker's URL"),
        ("mqtt", {}, "already in use"),
    ],
)
def test_it_refuses_to_start(tmp_path, scheme, options, message):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        url = f"{scheme}://me:hunter2@127.0.0.1:{port}"
        with (
            pytest.raises(InputError, match=message) as refusal,
            monitor(url, tmp_path, http_port=port, **options),
        ):
            pass
    assert "hunter2" not in str(refusal.value)
    assert list(tmp_path.iterdir()) == []


def test_tls_verifies_the_broker_and_the_password_is_never_shown(tmp_path):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=broker"
    request += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    with Mosquitto(
        tmp_path, password="hunter2", config=[f"keyfile {key}", f"certfile {certificate}"]
    ) as broker:

        def problems(password, **options):
            with monitor(f"mqtts://plantroom:{password}@127.0.0.1:{broker.port}", tmp_path, **options) as web:
                return " ".join(web.json("/api/fleet")["problems"])

        assert problems("hunter2", ca_file=certificate) == ""
        assert "certificate verify failed" in problems("hunter2")
        refused = problems("hunter3", ca_file=certificate)
        assert "Not authorized" in refused
        assert "hunter" not in refused


def test_the_command_takes_its_password_from_the_environment_and_stops_cleanly(tmp_path):
    with (
        Mosquitto(tmp_path, password="hunter2") as broker,
        monitor_process(broker.url, tmp_path, PLANTROOM_MQTT_PASSWORD="hunter2") as (process, web),
    ):
        assert "plantroom_broker_connected 1\n" in web.ask("/metrics")[1]
        process.terminate()
        assert process.wait(5) == 0
        assert [line.split(" ", 2)[2] for line in process.stderr] == [f"Connected to {broker.url}.\n"]
