"""When a cycle runs and what earns a pass, on a bench whose probes follow the set point."""

from datetime import datetime, timedelta

import pytest

from host_sim import Bench, InputError

SUNDAY = "2027-01-17T"


class Loop:
    def __init__(self, start=SUNDAY + "02:29", hottest=75, **settings):
        self.bench = Bench("hotel-hot-water", {f"dhw.{key}": value for key, value in settings.items()}, start)
        self.hottest = hottest
        self.forced = {}

    def run(self, minutes):
        bench = self.bench
        for _ in range(round(minutes * 6)):
            store = min(75 if bench.get("dhw.boost") else 68, self.hottest)
            flow = min(bench.get("dhw.flow_setpoint"), store)
            for name, value in (
                {"store_temp": store, "flow_temp": flow, "return_temp": flow - 5} | self.forced
            ).items():
                bench.set(f"dhw.{name}", value)
            bench.advance(10)
        return self

    def skip_to(self, moment):
        self.bench.power_cut((datetime.fromisoformat(moment) - self.bench.now).total_seconds())
        return self

    def events(self, *names):
        wanted = [f"disinfection.{name}" for name in names or ("passed", "failed")]
        return [(r["event"][13:], r["time"][5:16]) for r in self.bench.journal() if r["event"] in wanted]


def test_a_cycle_goes_through_its_phases_under_the_scald_warning():
    loop = Loop().run(0.5)
    assert not loop.bench.get("dhw.scald_warning")
    phases = []
    for _ in range(250):
        phase = loop.run(1 / 6).bench.get("dhw.disinfection.phase")
        assert loop.bench.get("dhw.scald_warning") == loop.bench.get("dhw.disinfecting") == (phase != "idle")
        phases += [phase] * (phase not in phases[-1:])
    assert phases == ["idle", "preheat", "raise", "hold", "cool", "idle"]
    assert loop.events() == [("passed", "01-17T03:00")]
    assert loop.bench.alarms() == set()


@pytest.mark.parametrize(
    ("start", "passed"), [("2027-03-28T01:55", "03-28T03:30"), ("2027-10-31T02:25+02:00", "10-31T02:00")]
)
def test_exactly_one_cycle_passes_on_the_night_of_a_clock_change(start, passed):
    assert Loop(start).run(150).events("started", "passed")[1:] == [("passed", passed)]


@pytest.mark.parametrize(("before_min", "passed"), [(0.5, "01-17T03:40"), (20, "01-17T03:59")])
def test_exactly_one_passes_after_a_power_cut_over_the_start_or_in_the_hold(before_min, passed):
    loop = Loop().run(before_min)
    loop.bench.power_cut(2430 if before_min < 1 else 2400)
    loop.run(35).bench.power_cut(60)
    assert loop.run(10).events() == [("passed", passed)]
    assert not loop.bench.get("dhw.disinfecting")


def test_a_cycle_cut_off_past_its_window_has_failed_and_waits_for_the_next_night():
    loop = Loop().run(20).skip_to(SUNDAY + "07:00+01:00").run(5)
    assert loop.events("started", "failed") == [("started", "01-17T02:30"), ("failed", "01-17T07:00")]
    assert loop.skip_to("2027-01-18T02:29+01:00").run(33).events("passed") == [("passed", "01-18T03:00")]
    assert loop.bench.alarms() == set()


@pytest.mark.parametrize("to", [SUNDAY + "02:29", "2027-01-16T02:29", SUNDAY + "04:59"])
def test_a_corrected_clock_does_not_repeat_a_night(to):
    loop = Loop().run(40)
    loop.bench.set_clock(to)
    assert len(loop.run(5).events("started")) == 1


def test_a_clock_that_was_years_ahead_does_not_stop_the_cycles():
    loop = Loop("2037-01-18T02:29").run(40)
    loop.bench.set_clock(SUNDAY + "02:29")
    assert len(loop.run(35).events("passed")) == 2


@pytest.mark.long
def test_a_weak_heater_fails_within_3_h_and_only_a_pass_clears_the_alarm():
    loop = Loop(hottest=63).run(182)
    assert loop.events() == [("failed", "01-17T05:29")]
    loop.bench.command("dhw.reset")
    loop.bench.power_cut(10)
    assert loop.run(1).bench.alarms() == {"dhw.disinfection.failure"}
    assert not loop.bench.get("dhw.disinfecting")
    loop.hottest = 75
    assert loop.skip_to("2027-01-18T02:29+01:00").run(35).bench.alarms() == set()


def test_retries_are_bounded_and_then_it_is_overdue():
    loop = Loop(hottest=63, **{"disinfection.time_limit": "10 min", "disinfection.hold": "5 min"})
    for day in range(17, 26):
        loop.run(12).skip_to(f"2027-01-{day + 1}T02:29+01:00")
    assert [time[:5] for _, time in loop.events()] == ["01-17", "01-18", "01-19", "01-24", "01-25"]
    assert "dhw.disinfection.overdue" in loop.run(1).bench.alarms()


@pytest.mark.parametrize(
    ("hottest", "forced"),
    [
        (63, {"return_temp": 85}),
        (75, {"return_temp": 85}),
        (75, {"return_temp": 85, "flow_temp": 85}),
        (75, {"return_temp": 59.9}),
    ],
)
def test_a_false_or_short_reading_earns_nothing(hottest, forced):
    loop = Loop(hottest=hottest).run(1.5)
    loop.forced = forced
    assert loop.run(40).events("passed") == []


@pytest.mark.parametrize("upset", ["dip", "open", "pump"])
def test_only_unbroken_time_counts(upset):
    loop = Loop().run(25)
    loop.forced = {"return_temp": 59} if upset == "dip" else {}
    loop.bench.fault("dhw.return_temp", "open" if upset == "open" else None)
    loop.bench.set("dhw.pump.mode", "off" if upset == "pump" else "auto")
    loop.run(1 / 6).forced = {}
    loop.bench.fault("dhw.return_temp", None)
    loop.bench.set("dhw.pump.mode", "auto")
    assert loop.run(31).events() == [("passed", "01-17T03:24")]


def test_a_probe_that_sticks_hot_earns_nothing():
    loop = Loop().run(5)
    loop.bench.fault("dhw.return_temp", "stuck")
    assert loop.run(35).events("passed") == []


def test_it_never_starts_by_itself_on_an_untrusted_clock_but_obeys_a_command():
    loop = Loop()
    loop.bench = Bench(
        "hotel-hot-water", {"controllers.controller.battery_clock": False, "dhw.disinfection.days": "daily"}
    )
    assert loop.run(160).events("started") == []
    loop.bench.command("dhw.disinfection.shock")
    assert loop.run(1).bench.get("dhw.flow_setpoint") == 60
    loop.bench.command("dhw.disinfection.abort")
    assert [event for event, _ in loop.run(1).events()] == ["failed"]


def test_it_runs_on_the_chosen_days_only():
    loop = Loop("2027-01-17T12:00", **{"disinfection.days": ["tue", "Friday"], "disinfection.hold": "1 min"})
    for day in range(18, 25):
        loop.run(0.5).skip_to(f"2027-01-{day}T02:29+01:00").run(4)
    assert [time[:5] for _, time in loop.events()] == ["01-19", "01-22"]


def test_a_setting_that_could_never_pass_is_refused():
    with pytest.raises(InputError, match="must not be above"):
        Loop(**{"disinfection.pass_temp": "72 °C"})


def test_the_journal_holds_hourly_means_and_forty_days_of_them():
    loop = Loop("2027-01-12T09:40", risers=4).run(85)
    loop.bench.fault("dhw.store_temp", "open")
    hourly = [record for record in loop.run(60).bench.journal() if record["event"] == "hourly"]
    assert [(r["time"][11:16], r["value"]["store_temp"], r["value"]["return_temp"]) for r in hourly] == [
        ("10:00", None, None),
        ("11:00", 68, pytest.approx(55, abs=0.011)),
        ("12:00", None, pytest.approx(55, abs=0.011)),
    ]
    line_bytes = len(hourly[1]["line"]) + 14
    assert 63 * (4096 // line_bytes) / (24 + 4) > 40
    assert loop.bench.now - datetime.fromisoformat(hourly[-1]["time"]) == timedelta(minutes=5)


def test_a_flow_that_stays_hot_after_a_cycle_keeps_the_warning_on_and_trips():
    loop = Loop().run(10)
    loop.forced = {"flow_temp": 72, "return_temp": 65}
    assert all(loop.run(1).bench.get("dhw.scald_warning") for _ in range(90))
    assert "dhw.over_temp" in loop.bench.alarms()


def test_a_lowered_set_point_excuses_the_old_temperature_only_for_a_while():
    loop = Loop("2027-01-12T10:00")
    loop.forced = {"flow_temp": 60}
    loop.run(1).bench.set("dhw.setpoint", 45)
    assert ["dhw.over_temp" in loop.run(minutes).bench.alarms() for minutes in (29, 2)] == [False, True]


def test_the_warning_lasts_until_the_hot_water_has_gone_round():
    loop = Loop().run(35)
    assert (loop.events(), loop.bench.get("dhw.scald_warning")) == ([("passed", "01-17T03:00")], True)


def test_the_loops_daily_heat_is_no_disinfection():
    loop = Loop(hottest=61, **{"disinfection.probes": "flow"})
    loop.forced = {"flow_temp": 60.2}
    assert loop.run(70).events("passed") == []


def test_an_abort_inside_the_window_is_not_followed_by_another_start():
    loop = Loop()
    loop.bench.command("dhw.disinfection.start")
    loop.run(5).bench.command("dhw.disinfection.abort")
    assert len(loop.run(2).events("started")) == 1


def test_a_new_choice_of_days_owes_no_night_before_it():
    loop = Loop().run(40).skip_to("2027-01-20T12:00+01:00").run(0.5)
    loop.bench.set("dhw.disinfection.days", "tue")
    assert len(loop.run(0.5).skip_to("2027-01-21T02:29+01:00").run(3).events("started")) == 1


def test_a_schedule_with_no_recirculation_is_refused():
    with pytest.raises(InputError, match="needs a recirculation"):
        Loop(recirculation="none")
