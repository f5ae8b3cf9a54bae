"""A line: one ingest's session at the broker, which keeps each message until it is stored."""

import hashlib
import time
from collections import deque

from paho.mqtt.client import MQTTMessage

from rig_bus.client import Broker, BusClient
from rig_bus.topics import ROOT, SHARED_ROOT
from rig_ingest.inbox import Arrival, Inbox

__all__ = ["Line"]

_EMPTY_AFTER_S = 3


class Line:
    """Ingests that have a name share the messages. One without a name gets them all.

    A line that is `closing` takes no new messages, and hands over those that wait.
    """

    def __init__(self, broker: Broker, name: str, inbox: Inbox, *, closing: bool = False) -> None:
        self._inbox = inbox
        self._unacknowledged: deque[Arrival] = deque()
        self._last_busy = time.monotonic()
        # Whoever connects with this id takes the session over, so it must not be guessable.
        secret = hashlib.sha256((broker.password + name).encode()).hexdigest()[:16]
        # Each hears every status as well, since those only mean something in their order.
        topics = [f"{SHARED_ROOT}/#", f"{ROOT}/+/status"] if name else [f"{ROOT}/#"]
        session = f"rigwatch-ingest-{secret}"
        self.bus = BusClient(broker, topics, self._hear, session=session, leaving=closing)

    def acknowledge(self) -> None:
        """Release what is stored, in the order of arrival, as MQTT demands."""
        if self._unacknowledged or not self.bus.ready.is_set():
            self._last_busy = time.monotonic()
        stored = []
        while self._unacknowledged and self._unacknowledged[0].is_stored:
            stored.append(self._unacknowledged.popleft())
        self.bus.acknowledge((arrival.message, arrival.connection) for arrival in stored)

    @property
    def is_empty(self) -> bool:
        return not self._unacknowledged and time.monotonic() - self._last_busy > _EMPTY_AFTER_S

    def _hear(self, message: MQTTMessage) -> None:
        self._unacknowledged.append(self._inbox.put(message, self.bus.connections))
