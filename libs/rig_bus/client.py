"""An MQTT 5 connection that comes back by itself, and subscribes again when it does."""

import logging
import socket
import ssl
import sys
import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from rig_bus.lean_paho import LeanClient

__all__ = ["MOST_IN_FLIGHT", "Broker", "BusClient", "why_unreachable"]

log = logging.getLogger(__name__)

MOST_IN_FLIGHT = 2000
_NEVER_EXPIRES = 0xFFFFFFFF
_NOT_YET_VALID_OR_EXPIRED = (9, 10)  # OpenSSL's codes


@dataclass(frozen=True)
class Broker:
    """Where a broker listens, and who we are to it."""

    host: str
    port: int
    username: str
    password: str = field(repr=False)
    tls: ssl.SSLContext | None = None


def why_unreachable(host: str, port: int) -> str:
    """Return why a connection failed. paho tells that only by calling back while it handles it."""
    error, place = sys.exception(), f"{host}:{port}"
    if isinstance(error, ssl.SSLCertVerificationError):
        is_dated = error.verify_code in _NOT_YET_VALID_OR_EXPIRED
        advice = "Is this computer's clock right?" if is_dated else "Check host and tls.ca_file."
        cause = error.verify_message.rstrip(".")
        return f"the certificate of {place} is not trusted: {cause}. {advice}"
    if isinstance(error, ssl.SSLError | ConnectionResetError):
        return f"{place} broke off the TLS handshake: is it the broker's port for TLS?"
    if isinstance(error, socket.gaierror):
        return f"the name {host} is not known on this network"
    return f"no broker answers at {place}"


def _options(topic: str) -> SubscribeOptions:
    return SubscribeOptions(
        qos=1,
        noLocal=not topic.startswith("$share/"),  # where MQTT forbids it
        retainHandling=SubscribeOptions.RETAIN_SEND_IF_NEW_SUB,
    )


class BusClient:
    """One subscription, and publishing at QoS 1.

    With a `session`, the broker keeps messages while we are away, and until we `acknowledge` them.
    One that is `leaving` ends the session's subscription instead, and connects only once.
    With a `status_topic`, it says `online` there, and `offline` as its last will.
    """

    def __init__(
        self,
        broker: Broker,
        subscription: str | list[str],
        on_message: Callable[[mqtt.MQTTMessage], None],
        *,
        session: str | None = None,
        leaving: bool = False,
        status_topic: str | None = None,
    ) -> None:
        self.ready = threading.Event()
        self.connections = 0
        self.problem: str | None = "not connected yet"
        self._broker = broker
        self._topics = [subscription] if isinstance(subscription, str) else subscription
        self._leaving = leaving
        self._handle = on_message
        self._durable = session is not None
        self._status_topic = status_topic
        self._thread: threading.Thread | None = None
        self._is_greeted = False
        self._paho = paho = LeanClient(
            CallbackAPIVersion.VERSION2,
            session or "",
            protocol=mqtt.MQTTv5,
            manual_ack=self._durable,
            reconnect_on_failure=not leaving,
        )
        paho.username_pw_set(broker.username, broker.password)
        if broker.tls:
            paho.tls_set_context(broker.tls)
        paho.max_inflight_messages_set(MOST_IN_FLIGHT)
        paho.reconnect_delay_set(1, 5)
        if status_topic:
            paho.will_set(status_topic, "offline", qos=1, retain=True)
        paho.on_socket_open = self._on_socket_open
        paho.on_connect = self._on_connect
        paho.on_connect_fail = self._on_connect_fail
        paho.on_subscribe = paho.on_unsubscribe = self._on_subscribe
        paho.on_disconnect = self._on_disconnect
        paho.on_publish = self._on_publish
        paho.on_message = self._on_message

    def start(self) -> None:
        """Connect in the background; `ready` is set while the subscription stands."""
        properties = Properties(PacketTypes.CONNECT)
        properties.ReceiveMaximum = MOST_IN_FLIGHT
        if self._durable:
            properties.SessionExpiryInterval = _NEVER_EXPIRES
        self._paho.connect_async(
            self._broker.host,
            self._broker.port,
            keepalive=20,
            clean_start=not self._durable,
            properties=properties,
        )
        self._paho.loop_start()

    def stop(self) -> None:
        """Leave, with the last will published if there is one."""
        goodbye = ReasonCode(PacketTypes.DISCONNECT, "Disconnect with will message")
        self._paho.disconnect(goodbye if self._status_topic else None)
        self._paho.loop_stop()

    @property
    def has_died(self) -> bool:
        """Whether the network thread has ended, after which nothing would ever arrive."""
        return self._thread is not None and not self._thread.is_alive()

    def publish(self, topic: str, payload: bytes, properties: Properties | None = None) -> None:
        self._paho.publish(topic, payload, qos=1, properties=properties)

    def acknowledge(self, heard: Iterable[tuple[mqtt.MQTTMessage, int]]) -> None:
        """Release messages, each with the value that `connections` had when it came."""
        # On a later connection the same packet id may name a message that is not stored yet.
        self._paho.acknowledge(message for message, on in heard if on == self.connections)

    def _complain(self, problem: str) -> None:
        if problem != self.problem:
            log.warning("%s", problem)
        self.problem = problem

    def _on_socket_open(self, _client: mqtt.Client, _data: Any, sock: Any) -> None:
        self._thread = threading.current_thread()
        self.connections += 1
        self._is_greeted = False
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def _on_connect(
        self, client: mqtt.Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        self._is_greeted = True
        if reason.is_failure:
            self._complain(f"the broker refused the user {self._broker.username}: {reason}")
            return
        if self._leaving:
            client.unsubscribe(self._topics)
        else:
            client.subscribe([(topic, _options(topic)) for topic in self._topics])
        if self._status_topic:
            client.publish(self._status_topic, "online", qos=1, retain=True)

    def _on_connect_fail(self, _client: mqtt.Client, _data: Any) -> None:
        self._complain(why_unreachable(self._broker.host, self._broker.port))

    def _on_subscribe(
        self, _client: mqtt.Client, _data: Any, _mid: int, reasons: list[ReasonCode], _props: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self._complain(
                f"the user {self._broker.username} may not read {self._topics[0]}: "
                "are these the credentials of another machine?"
            )
            return
        self.problem = None
        self.ready.set()

    def _on_disconnect(
        self, _client: mqtt.Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if self.ready.is_set() and reason.is_failure:
            self._complain(f"lost the broker ({reason}); reconnecting")
        elif not self._is_greeted and reason.is_failure:
            wanted = "a client certificate" if self._broker.tls else "TLS"
            self._complain(
                f"{self._broker.host}:{self._broker.port} hung up without a word: "
                f"is it an MQTT broker, and does it want {wanted}?"
            )
        self.ready.clear()

    def _on_publish(
        self, _client: mqtt.Client, _data: Any, _mid: int, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._complain(f"the broker refused a message: {reason}")

    def _on_message(self, _client: mqtt.Client, _data: Any, message: mqtt.MQTTMessage) -> None:
        try:
            self._handle(message)
        except Exception:  # it would end paho's thread, and with it every later message
            log.exception("could not handle a message")
