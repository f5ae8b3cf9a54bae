"""What reaches whom, and when, over real HTTP and SMTP."""

import socket
import time

import pytest
from pydantic import TypeAdapter, ValidationError

from rig_alerts.routes import RouteUrl
from rig_alerts.trouble import Watchdog
from rig_bus.times import HOUR
from rig_lab.clock import in_lab_zone
from tests.support.mailbox import mailbox, text_of
from tests.support.messages import readings
from tests.support.receiver import Receiver
from tests.support.waiting import wait_for


def clock(lab, hours_on):
    return f"{in_lab_zone(lab.now_ns + round(hours_on * HOUR)):%H:%M}"


def test_a_route_gets_its_own_machines_and_locations(lab, hook):
    lab.machine("pump", location="Engine Lab")
    lab.machine("fan")
    lab.route(hook.url, machines=["lathe"], locations=["engine lab"])
    for machine in ("lathe", "fan", "pump"):
        lab.finds("warning", machine)
    lab.after()
    assert [d.notice["data"]["machine"] for d in hook.deliveries] == ["lathe", "pump"]


def test_an_email_says_what_where_and_what_to_do_and_users_text_stays_text(lab):
    lab.machine(name="<b>Lathe</b>", location="Room 2")
    with mailbox() as box:
        lab.route(box.url)
        lab.finds("warning")
        lab.after()
    (mail,) = box.mails
    assert mail["Subject"] == "Warning: lathe, oil"
    for part in ("oil: too hot.", "Location: Room 2", "Cool it.", "http://rigwatch.test/alerts/1"):
        assert part in text_of(mail)
    assert "<b>Lathe</b>" in text_of(mail)
    assert mail.get_body(("html",)) is None
    assert mail["X-Rigwatch-Id"] in text_of(mail)


def test_in_quiet_hours_a_warning_waits_for_the_morning_and_a_critical_does_not(lab):
    for machine in ("pump", "fan"):
        lab.machine(machine)
    with mailbox() as box:
        lab.route(box.url, quiet_from=clock(lab, -1), quiet_until=clock(lab, 8))
        for machine in ("lathe", "fan", "pump"):
            lab.finds("warning", machine)
        lab.after(600)
        lab.finds("critical", "pump")
        with lab.handling() as alert:
            alert.acknowledge()
        lab.after(7 * 3600)
        assert [mail["Subject"] for mail in box.mails] == ["Critical: pump, oil"]
        lab.after(3600)
    assert [mail["Subject"] for mail in box.mails[1:]] == ["Alerts: 2 × warning"]


def test_a_digest_goes_once_a_day_with_what_needs_doing(lab):
    with mailbox() as box:
        lab.route(box.url, digest_at=clock(lab, 2), only_digest=True)
        lab.finds("warning")
        for _ in range(12):
            lab.after(3 * 3600)
    assert [mail["Subject"] for mail in box.mails] == ["Today: 1 to see to"] * 2
    assert "lathe: Oil: too hot." in text_of(box.mails[0])


def test_fifty_machines_that_go_silent_together_make_one_message(lab, hook):
    fleet = [f"rig-{n}" for n in range(50)]
    for machine in fleet:
        lab.machine(machine)
    with mailbox() as box:
        lab.route(box.url)
        lab.route(hook.url)
        for ten in range(5):  # their last reports are spread over most of a minute
            for machine in fleet[10 * ten :]:
                lab.hears(machine)
            lab.after(10)
        for _ in range(40):
            lab.after(10)
        assert [mail["Subject"] for mail in box.mails] == ["50 machines have gone silent"]
        for machine in fleet:
            lab.hears(machine)
        lab.after(3)
        lab.after(10)
        assert [mail["Subject"] for mail in box.mails[1:]] == ["Alerts: 50 × resolved"]
    assert hook.types() == ["alert.opened", "alert.resolved"]
    assert [len(delivery.notice["related"]) for delivery in hook.deliveries] == [49, 49]


def test_a_machine_that_stopped_before_it_was_switched_off_is_not_missed(lab):
    for running in (True, False):
        lab.hears(running=running)
        lab.after(5)
    for _ in range(3):
        lab.after(3600)
    assert lab.alerts() == []


def test_the_end_of_an_old_recording_is_no_silence(lab):
    lab.hears()
    for _ in range(3):
        lab.after(86_400)
    assert lab.alerts(rule="silent") == []


def test_a_route_that_keeps_failing_is_reported_on_the_others(lab, hook):
    watchdog = Watchdog(lab.sql, None)
    with Receiver() as moved:
        moved.status = 307
        lab.route(moved.url, name="LMS")
        lab.route(hook.url)
        lab.finds("warning")
        attempts = []
        for _ in range(15):
            lab.after(1)
            attempts.append(len(moved.deliveries))
        assert [attempts.index(count) for count in (1, 2, 3, 4)] == [0, 2, 6, 14]
        lab.after(600)
        watchdog.look({}, lab.now_ns)
        lab.after()
        assert (
            "route LMS: its messages do not arrive, because the receiver redirects"
            in (hook.deliveries[-1].notice["data"]["summary"])
        )
        assert len({delivery.headers["webhook-id"] for delivery in moved.deliveries}) == 1
        moved.status = 200
        lab.after(600)
        watchdog.look({}, lab.now_ns)
        moved.shutdown()
    assert [alert.state for alert in lab.alerts(rule="route_failing")] == ["resolved"]


@pytest.mark.parametrize(
    "url",
    [
        "http://169.254.0.7/x",
        "http://2851995655/",
        "https://[fe80::1]/",
        "http://[::ffff:169.254.0.1]/",
        "json://169.254.0.7/",
        "mailto://lab.test?smtp=169.254.0.9&to=a@lab.test&from=b@lab.test",
    ],
)
def test_a_link_local_address_is_refused_without_any_connection(url, monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda *_: pytest.fail("it connected"))
    with pytest.raises(ValidationError, match="link-local"):
        TypeAdapter(RouteUrl).validate_python(url)


def test_routes_that_hang_delay_no_other(platform, receiver):
    machine = platform.add_machine(channels={"oil": {"limits": {"warning": 70}}})
    with socket.create_server(("127.0.0.1", 0)) as deaf:
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/"
        body = {"url": url, "machines": [machine]}
        dead = [platform.api.post("/notification-routes", json=body).json()["id"] for _ in range(8)]
        start = time.time_ns()
        platform.send(machine, [readings([0], start, oil=75)])
        wait_for(lambda: receiver.notices(machine), "the first notice")
        platform.send(machine, [readings([1], start, oil=60)])
        wait_for(lambda: receiver.notices(machine)[1:], "the second notice")
        log = [entry for route in dead for entry in platform.items("/deliveries", route=route)]
        for route in dead:
            platform.api.delete(f"/notification-routes/{route}")
    assert {entry["state"] for entry in log} == {"waiting"}
    assert sum(entry["error"] is not None for entry in log) < len(dead)  # most still hang
