"""The MQTT client, against the platform's broker."""

import random
import uuid
from contextlib import contextmanager

from rig_bus.client import BusClient
from rig_bus.topics import topic_for
from tests.support.waiting import wait_for


@contextmanager
def listening(broker, topic, session):
    heard = []
    client = BusClient(broker, topic, heard.append, session=session)
    client.start()
    try:
        assert client.ready.wait(30), client.problem
        yield client, heard
    finally:
        client.stop()


def test_messages_of_any_size_arrive_whole_and_only_the_unacknowledged_come_again(platform):
    broker, rng = platform.settings.broker, random.Random(0)
    topic, session = topic_for(platform.add_machine(), "receipts"), uuid.uuid4().hex
    # Several to one read from the socket, and several reads to one.
    sent = [rng.randbytes(rng.choice([0, 1, 127, 128, 16_384, 70_000])) for _ in range(300)]

    with (
        listening(broker, topic, session) as (client, heard),
        listening(broker, topic, None) as (
            sender,
            echoes,
        ),
    ):
        for payload in sent:
            sender.publish(topic, payload)
        wait_for(lambda: len(heard) == len(sent), "all of the messages")
        assert [message.payload for message in heard] == sent
        client.acknowledge((message, client.connections) for message in heard[:200])
        client.acknowledge((message, client.connections - 1) for message in heard[200:])
        client.publish(topic, b"after the acknowledgements")
        wait_for(lambda: echoes, "the broker to have read them")

    with listening(broker, topic, session) as (_, again):
        wait_for(lambda: len(again) >= 100, "the rest")
    assert [message.payload for message in again] == sent[200:]
