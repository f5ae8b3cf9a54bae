"""Publishing as fast as the broker takes it. paho spends more on a message than ingest does."""

import socket
import struct
from collections.abc import Sequence

from rig_bus.client import Broker

_IN_FLIGHT = 500
_CONNECT, _PUBLISH_AT_QOS_1, _PUBACK = 0x10, 0x32, 0x40


def _text(text: str) -> bytes:
    return struct.pack("!H", len(text.encode())) + text.encode()


def _packet(kind: int, body: bytes) -> bytes:
    head, length = [kind], len(body)
    while length > 127:
        length, low = divmod(length, 128)
        head.append(low | 128)
    return bytes([*head, length]) + body


def pour(broker: Broker, topic: str, payloads: Sequence[bytes]) -> None:
    """Publish in MQTT 3.1.1 at QoS 1, and return when the broker has acknowledged it all."""
    login = _text("") + _text(broker.username) + _text(broker.password)
    with socket.create_connection((broker.host, broker.port)) as link, link.makefile("rb") as heard:
        link.sendall(_packet(_CONNECT, _text("MQTT") + b"\x04\xc2\x00\x3c" + login))
        assert heard.read(4) == b"\x20\x02\x00\x00", "the broker refused the connection"
        for first in range(0, len(payloads), _IN_FLIGHT):
            some = payloads[first : first + _IN_FLIGHT]
            link.sendall(
                b"".join(
                    _packet(_PUBLISH_AT_QOS_1, _text(topic) + struct.pack("!H", number) + payload)
                    for number, payload in enumerate(some, 1)
                )
            )
            assert heard.read(4 * len(some))[::4] == bytes([_PUBACK]) * len(some)
