"""Ingest, through the real broker and stores."""

import threading
import time
from types import SimpleNamespace

import pytest
from paho.mqtt import client as mqtt

from rig_bus.client import BusClient
from rig_bus.messages import Event, Message, Reading, readings_message
from rig_bus.times import parse_time
from rig_ingest.inbox import Inbox
from rig_ingest.parcels import Parcel
from rig_ingest.writer import BatchWriter
from rig_lab.machine import MOST_CHANNELS
from rig_store import storing
from rig_store.rejects import MOST_REJECTS
from tests.support.device import device
from tests.support.messages import at, readings, stamp
from tests.support.waiting import wait_for


@pytest.fixture
def machine(platform):
    return platform.add_machine()


@pytest.fixture
def rig(platform, machine):
    with device(platform.broker_for(machine), machine) as connected:
        yield connected


def stored(platform, machine, channel, count, **parameters):
    """Wait for so many values of a channel, and return them."""

    def found():
        items = platform.items(f"/machines/{machine}/readings", channel=channel, **parameters)
        return len(items) >= count and items

    return [item["value"] for item in wait_for(found, f"{count} values of {channel}")]


def test_every_topic_and_form_of_the_contract_is_stored(platform, machine, rig):
    before_ns = time.time_ns()
    rig.publish("readings", {"time": stamp(0), "values": {"speed": 1, "oil": 41.5}})
    rig.publish("readings", [{"time": at(s) / 1e9, "values": {"speed": 1 + s}} for s in (1, 2)])
    rig.publish("readings", {"speed": 4})
    rig.publish("readings/speed", "5")
    rig.publish("events", {"time": stamp(3), "type": "fracture", "specimen": 7})
    rig.publish("waveform/x", {"time": stamp(4), "sample_rate_hz": 100, "samples": [3, -3] * 50})

    assert stored(platform, machine, "x", 1, feature="rms") == [3]
    speeds = platform.items(f"/machines/{machine}/readings", channel="speed")
    assert [item["value"] for item in speeds] == [1, 2, 3, 4, 5]
    assert [item["time"] for item in speeds[:3]] == [stamp(0), stamp(1), stamp(2)]
    assert before_ns < parse_time(speeds[3]["time"]) < time.time_ns()
    assert platform.items(f"/machines/{machine}/events") == [
        {"time": stamp(3), "type": "fracture", "details": {"specimen": 7}}
    ]
    status = platform.analysed(machine)
    assert (status["state"], status["new_channels"]) == ("running", ["oil", "speed", "x"])
    assert platform.items(f"/machines/{machine}/rejects") == []

    rig.publish("status", "offline", retain=True)
    wait_for(lambda: platform.get(f"/machines/{machine}")["state"] == "offline", "offline")


def test_a_device_that_only_speaks_mqtt_3_is_heard(platform, machine):
    with device(platform.broker_for(machine), machine, mqtt.MQTTv311) as old:
        old.publish("readings/oil", "41,5")
    assert stored(platform, machine, "oil", 1) == [41.5]


def test_unreadable_payloads_are_listed_and_acknowledged_and_hold_nothing_up(platform, machine):
    bad = [Message("readings", b"\xff\0 %d" % n) for n in range(MOST_REJECTS + 100)]
    with platform.gateway(machine) as publisher:
        publisher.send([*bad[:500], readings([0], oil=1), *bad[500:], readings([1], oil=2)])
    assert publisher.rejected == len(bad)
    assert stored(platform, machine, "oil", 2) == [1, 2]
    rejects = platform.items(f"/machines/{machine}/rejects", limit=400)
    assert len(rejects) == MOST_REJECTS
    assert rejects[0]["topic"] == f"rigwatch/v1/{machine}/readings"
    assert "not JSON" in rejects[0]["cause"]
    assert rejects[0]["excerpt"].endswith(str(len(bad) - 1))


def test_ingest_gets_what_it_missed_while_it_was_down(platform, machine, rig):
    with platform.frozen("ingest"):
        for n in range(1200):  # more than the broker's default queue holds
            rig.publish("readings", {"time": stamp(n), "n": n})
        platform.kill("ingest")
    assert stored(platform, machine, "n", 1200) == list(range(1200))


def test_ingest_subscribes_again_after_the_broker_restarts(platform, machine):
    broker = platform.broker_for(machine)
    with device(broker, machine) as rig:
        rig.publish("readings/oil", "1", retain=True)
    assert stored(platform, machine, "oil", 1) == [1]
    platform.kill("mosquitto")
    platform.send(machine, [readings([0], speed=5)])
    with device(broker, machine) as rig:
        rig.publish("readings/oil", "2")
    assert stored(platform, machine, "oil", 2) == [1, 2]


def test_a_channel_may_send_a_whole_number_then_a_fraction_then_true(platform, machine, rig):
    for n, value in enumerate([1, 1.5, True, "2,5", False], start=1):
        rig.publish("readings", {"time": stamp(n), "door": value})
        stored(platform, machine, "door", n)  # each in a batch of its own
    assert stored(platform, machine, "door", 5) == [1, 1.5, 1, 2.5, 0]
    assert platform.items(f"/machines/{machine}/rejects") == []


def test_when_influxdb_refuses_part_of_a_batch_the_rest_is_stored(platform, machine):
    text_field = f"text-{machine}"
    platform.stores.influx.write_lines([f'readings,machine=other {text_field}="a" {at(0)}'])
    batch = [readings([n], oil=n) for n in range(6)]
    batch[3] = readings([3], oil=3, **{text_field: 1})
    with platform.gateway(machine) as publisher:
        publisher.send(batch)
    assert stored(platform, machine, "oil", 6) == [0, 1, 2, 3, 4, 5]
    assert platform.analysed(machine)["last_heard_at"] == stamp(5)
    (reject,) = platform.items(f"/machines/{machine}/rejects")
    assert f'channel "{text_field}": InfluxDB refused it' in reject["cause"]


def test_an_exception_in_a_callback_does_not_stop_the_next_message(platform, machine, rig):
    heard = []

    def handle(message):
        heard.append(1 / int(message.payload))

    client = BusClient(platform.broker_for(machine), f"rigwatch/v1/{machine}/#", handle)
    client.start()
    assert client.ready.wait(30)
    rig.publish("readings/x", "0")
    rig.publish("readings/x", "2")
    assert wait_for(lambda: heard, "the second message") == [0.5]
    assert not client.has_died
    client.stop()


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
def test_a_network_thread_that_has_ended_is_noticed(platform, machine, rig):
    def end_the_thread(_message):
        raise SystemExit

    client = BusClient(platform.broker_for(machine), f"rigwatch/v1/{machine}/#", end_the_thread)
    client.start()
    assert client.ready.wait(30)
    rig.publish("readings/x", "1")
    assert wait_for(lambda: client.has_died, "the thread to end")


def parcel_of(machine, sent):
    message = mqtt.MQTTMessage(topic=f"rigwatch/v1/{machine}/readings".encode())
    message.payload = sent.payload
    return Parcel.open(Inbox().put(message, 1))


def test_readings_are_pending_once_they_show_even_if_their_ingest_dies(platform, monkeypatch):
    machine = platform.add_machine(channels={"speed": {"quantity": "speed", "unit": "rpm"}})
    platform.send(machine, [readings([0, 1], speed=1800)])
    stores = platform.stores
    write = stores.influx.write_text

    def write_and_die(lines):
        write(lines)
        raise SystemExit

    monkeypatch.setattr(stores.influx, "write_text", write_and_die)
    monkeypatch.setattr(storing, "time", SimpleNamespace(time_ns=lambda: at(0)))  # it died long ago
    with pytest.raises(SystemExit):
        BatchWriter(stores).write([parcel_of(machine, readings([2, 3], speed=1800))])
    assert stored(platform, machine, "speed", 4) == [1800] * 4
    assert platform.analysed(machine)["running_hours"] == 3 / 3600


def test_a_message_that_breaks_the_writer_does_not_hurt_its_batch(platform, machine):
    batch = [parcel_of(machine, readings([n], oil=n)) for n in range(3)]
    batch[1].content.tables = []
    batch[1].content.event = Event(at(1), "odd", {"no JSON for this": threading.Lock()})
    BatchWriter(platform.stores).write(batch)
    assert stored(platform, machine, "oil", 2) == [0, 2]
    (reject,) = platform.items(f"/machines/{machine}/rejects")
    assert "rigwatch failed on this message" in reject["cause"]


NAMES = [
    'a"b',
    "a\\",
    "a b,c=d",
    "Suhu °C",
    "machine",
    "x'; DROP DATABASE rigwatch --",
    "%22",
    "{}",
]


def test_a_channels_name_stays_text(platform, machine):
    values = {name: float(n) for n, name in enumerate([*NAMES, "$machine", "Time", "#1", '"'])}
    status = platform.send(machine, [readings_message([Reading(at(0), values)])])
    assert status["new_channels"] == sorted(values)
    assert {name: stored(platform, machine, name, 1)[0] for name in values} == values


def test_a_waveform_channels_name_stays_text(platform, machine, rig):
    for n, name in enumerate([*NAMES, "../../up"], start=1):
        rig.publish(f"waveform/{name}", {"time": stamp(0), "sample_rate_hz": 9, "samples": [n, -n]})
    for n, name in enumerate([*NAMES, "../../up"], start=1):
        assert stored(platform, machine, name, 1, feature="rms") == [n]
    assert len(list((platform.data_dir / "blocks" / machine).glob("*/*/*.rww"))) == len(NAMES) + 1


def test_channels_past_the_limit_are_rejected_and_the_known_ones_go_on(platform, machine):
    many = {f"c{n}": 1.0 for n in range(MOST_CHANNELS)}
    platform.send(machine, [readings([0], **many), readings([1], c0=2, extra=3)])
    assert stored(platform, machine, "c0", 2) == [1, 2]
    (reject,) = platform.items(f"/machines/{machine}/rejects")
    assert f"{MOST_CHANNELS} channels at the most" in reject["cause"]


def test_numbers_of_every_size_come_back_as_they_were_sent(platform, machine, rig):
    values = [0, -0.1, 1e-7, 1e16, 2**63, -1.5e99, 5e-324, 0.1 + 0.2]
    rig.publish("readings", [{"time": stamp(n), "x": value} for n, value in enumerate(values)])
    assert stored(platform, machine, "x", len(values)) == values


def test_one_rigs_backlog_does_not_stand_before_anothers_reading():
    inbox = Inbox()
    for machine in ["busy"] * 30 + ["calm"]:
        message = mqtt.MQTTMessage(topic=f"rigwatch/v1/{machine}/readings".encode())
        message.payload = bytes(2**20 if machine == "busy" else 20)
        inbox.put(message, 1)
    assert [arrival.topic.machine for arrival in inbox.take(0)] == ["busy", "calm"]
    rest = [arrival.time_ns for _ in range(20) for arrival in inbox.take(0)]
    assert (len(rest), rest) == (29, sorted(rest))
