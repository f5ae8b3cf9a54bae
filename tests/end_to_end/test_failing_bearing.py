"""The IMS run to failure, from a gateway to a webhook, with no threshold set for the machine."""

import random

import pytest
from standardwebhooks import Webhook

from rig_bus.messages import waveform_message
from rig_bus.times import HOUR, parse_time
from rig_store import outbox
from tests.support.ims import RIG, snapshots
from tests.support.waiting import wait_for

pytestmark = pytest.mark.thorough


@pytest.fixture(scope="module")
def recording():
    """Each snapshot's four messages, by its time."""
    return {
        time_ns: [waveform_message(f"housing_{n}", block) for n, block in enumerate(four, start=1)]
        for time_ns, four in snapshots().items()
    }


def messages(recording, after_ns=0, up_to_ns=2**62):
    return [
        m for time_ns, four in recording.items() if after_ns < time_ns <= up_to_ns for m in four
    ]


def outcome(platform, machine):
    """All that analysis has made of a machine, without the ids that differ between machines."""
    status = platform.analysed(machine)
    results = platform.stores.influx.query(
        "SELECT * FROM features, bearing_condition, usage WHERE machine = $machine GROUP BY *",
        machine=machine,
    )
    return {
        "machine": status | {"id": None},
        "bearings": platform.items(f"/machines/{machine}/bearings"),
        "open": [
            alert | {"id": None, "machine": None}
            for alert in platform.items("/alerts", machine=machine, state="open")
        ],
        "results": [(series["name"], series["values"]) for series in results[0]],
    }


def told(platform, receiver, machine):
    """Return the notices about a machine, once none is left in the outbox."""

    def outbox_is_empty():
        with platform.stores.sql.reading() as session:
            return not outbox.routes_with_work(session, 2**62)

    wait_for(outbox_is_empty, "the outbox to empty")
    return receiver.notices(machine)


@pytest.fixture(scope="module")
def machine(platform):
    return platform.add_machine(**RIG)


@pytest.fixture
def undisturbed(platform, recording, machine):
    """The first test leaves the recording in order. Without that test it is sent here."""
    if not platform.get(f"/machines/{machine}")["last_heard_at"]:
        platform.send(machine, messages(recording))
    return machine, outcome(platform, machine)


def test_a_person_is_told_of_the_failing_bearing_days_before_it_fails(
    platform, receiver, recording, machine
):
    first_ns, *_, last_running_ns, _, end_ns = recording

    # The readings come in stages, so no decision can rest on a later one.
    stages = [0, first_ns + 85 * HOUR, end_ns - 66 * HOUR, last_running_ns, end_ns]
    platform.send(machine, messages(recording, *stages[0:2]))
    assert platform.items("/alerts", machine=machine) == []

    assert platform.send(machine, messages(recording, *stages[1:3]))["health"] == "warning"
    (opened,) = told(platform, receiver, machine)
    assert opened["type"] == "alert.opened"
    alert = opened["data"]
    assert (alert["component"], alert["evidence"]["fault"]) == ("b1", "outer_race")
    assert "Bearing endurance rig, bearing b1: outer race" in alert["summary"]
    assert stages[1] < parse_time(alert["opened_at"]) <= stages[2]
    delivery = next(d for d in receiver.deliveries if d.notice == opened)
    assert Webhook(receiver.route["secret"]).verify(delivery.body, delivery.headers) == opened

    running_h = platform.send(machine, messages(recording, *stages[2:4]))["running_hours"]
    assert running_h == pytest.approx((last_running_ns - first_ns) / HOUR)
    (before_the_stop,) = platform.items("/alerts", machine=machine)

    stopped = platform.send(machine, messages(recording, *stages[3:5]))
    assert stopped["running_hours"] == pytest.approx(running_h + 1 / 6)  # until it is seen at rest
    assert platform.items("/alerts", machine=machine) == [before_the_stop]
    assert (before_the_stop["id"], before_the_stop["state"]) == (alert["id"], "open")
    assert before_the_stop["opened_at"] == alert["opened_at"]

    notices = told(platform, receiver, machine)
    assert [notice["type"] for notice in notices] == ["alert.opened", "alert.escalated"]
    assert {notice["data"]["component"] for notice in notices} == {"b1"}
    faults = {b["id"]: b["fault"] for b in platform.items(f"/machines/{machine}/bearings")}
    assert faults == {"b1": "outer_race", "b2": "none", "b3": "none", "b4": "none"}


def test_sent_again_it_changes_nothing_and_tells_nobody(platform, recording, undisturbed, receiver):
    machine, expected = undisturbed
    alerts = platform.items("/alerts", machine=machine)
    platform.send(machine, messages(recording))
    assert outcome(platform, machine) == expected
    assert platform.items("/alerts", machine=machine) == alerts
    assert told(platform, receiver, machine) == []


def test_shuffled_and_with_ingest_killed_half_way_it_leaves_the_same_results(
    platform, recording, undisturbed, receiver
):
    machine = platform.add_machine(**RIG)
    shuffled = messages(recording)
    random.Random(2004).shuffle(shuffled)
    platform.send(machine, shuffled[:150])  # each part is analysed before the next arrives
    with platform.gateway(machine) as publisher:
        publisher.send(shuffled[150:500])
        assert publisher.wait_for_backlog(250, patience_s=100)
        platform.kill("ingest")
        assert not publisher.wait_for_backlog(0, patience_s=0)
    platform.analysed(machine)
    platform.send(machine, shuffled[500:])
    assert outcome(platform, machine) == undisturbed[1]
    notices = told(platform, receiver, machine)
    assert {notice["data"]["component"] for notice in notices} == {"b1"}


def test_with_ingest_killed_half_way_nobody_is_told_twice(
    platform, recording, undisturbed, receiver
):
    machine = platform.add_machine(**RIG)
    everything = messages(recording)
    with platform.gateway(machine) as publisher:
        publisher.send(everything)
        assert publisher.wait_for_backlog(len(everything) // 2, patience_s=100)
        platform.kill("ingest")
        assert not publisher.wait_for_backlog(0, patience_s=0)
    assert outcome(platform, machine) == undisturbed[1]
    kinds = [notice["type"] for notice in told(platform, receiver, machine)]
    assert kinds == ["alert.opened", "alert.escalated"]
