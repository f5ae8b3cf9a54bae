"""Alerts about rigwatch itself."""

from rig_alerts.trouble import Watchdog
from rig_bus.reports import GatewayState, SpoolState
from rig_bus.times import SECOND
from rig_store import gateways, heartbeats


def test_a_part_that_stays_down_is_one_alert_for_the_cause(lab):
    watchdog, down = Watchdog(lab.sql, None), {"redis": "does not answer", "worker": "silent"}
    for seconds, expected in ((0, []), (100, []), (30, ["redis"]), (30, ["redis"])):
        lab.after(seconds)
        watchdog.look(down, lab.now_ns)
        assert [alert.component for alert in lab.alerts(state="open")] == expected
    watchdog.look({}, lab.now_ns)
    assert [(alert.machine, alert.state) for alert in lab.alerts()] == [(None, "resolved")]


def test_a_filling_disk_is_an_alert_that_grows_graver(lab, tmp_path, monkeypatch):
    watchdog, found = Watchdog(lab.sql, tmp_path / "blocks"), []
    for free_gb in (50, 9, 11, 0.5, 50):
        monkeypatch.setattr("shutil.disk_usage", lambda _, gb=free_gb: (200e9, 0, gb * 1e9))
        watchdog.look({}, lab.now_ns)
        found.append([alert.severity for alert in lab.alerts(state="open")])
    assert found == [[], ["warning"], ["warning"], ["critical"], []]


def test_a_heavy_queue_that_nobody_has_taken_since_the_start_is_an_alert(lab, monkeypatch):
    def problem_after(seconds):
        lab.after(seconds)
        with lab.sql.reading() as session:
            return heartbeats.problem_of(session, "heavy_queue")

    monkeypatch.setattr("time.time_ns", lambda: lab.now_ns)
    with lab.sql.writing() as session:
        heartbeats.forget(session)
    watchdog = Watchdog(lab.sql, None)
    for seconds, expected in ((100, None), (30, "has been silent for 130 s")):
        assert problem_after(seconds) == expected
    for seconds in (0, 130):
        watchdog.look({"heavy_queue": problem_after(seconds)}, lab.now_ns)
    (alert,) = lab.alerts(state="open")
    assert "waveforms and backlogs are not analysed" in alert.summary


def test_a_spool_that_has_dropped_readings_is_an_alert_until_it_is_answered_or_a_day_old(lab):
    def open_after_report(drop_age_s):
        lab.after(10)
        spool = SpoolState(
            depth=0,
            oldest_age_s=None,
            size_bytes=0,
            limit_bytes=10**6,
            when_full="drop_oldest",
            dropped=0 if drop_age_s is None else 40,
            last_drop_age_s=drop_age_s,
        )
        state = GatewayState(host="pi", version="1", clock_error_s=0, spool=spool, sources=[])
        with lab.sql.writing() as session:
            gateways.note(session, "lathe", "spool-1", state, lab.now_ns)
        Watchdog(lab.sql, None).look({}, lab.now_ns)
        return lab.alerts(state="open")

    assert open_after_report(None) == []
    (alert,) = open_after_report(60)
    assert (alert.machine, alert.rule) == ("lathe", "readings_dropped")
    assert alert.opened_at == lab.now_ns - 60 * SECOND
    assert [one.id for one in open_after_report(70)] == [alert.id]

    with lab.handling() as handling:
        handling.resolve()
    assert open_after_report(80) == []
    assert len(open_after_report(1)) == 1
    assert open_after_report(25 * 3600) == []
