"""paho, with less work for each message. All that reaches into its private parts is here."""

import struct
from collections.abc import Iterable

from paho.mqtt import client as mqtt
from paho.mqtt.enums import MQTTErrorCode
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

__all__ = ["LeanClient"]

_READ_AHEAD_BYTES = 16_384


def _share_property_tables() -> None:
    """paho builds the same constant tables for each message: a quarter of what one costs ingest."""
    tables = vars(Properties(PacketTypes.PUBLISH))

    def initialise(properties: Properties, packetType: int) -> None:
        vars(properties).update(tables, packetType=packetType)

    if tables.keys() == {"packetType", "types", "names", "properties"}:  # else paho has changed
        Properties.__init__ = initialise  # type: ignore[method-assign]


_share_property_tables()


class LeanClient(mqtt.Client):
    """Reads and acknowledges many messages with one system call, where paho makes six for each."""

    _ahead = b""  # read from the socket, and not handed to paho yet
    _ahead_of: object = None

    def acknowledge(self, messages: Iterable[mqtt.MQTTMessage]) -> None:
        """Release messages of a subscription at QoS 1."""
        ids = [message.mid for message in messages if message.qos]
        if packets := b"".join(struct.pack("!BBH", mqtt.PUBACK, 2, one) for one in ids):
            self._packet_queue(mqtt.PUBACK, packets, ids[-1], 1)

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        # The socket does not wake paho for what has been read ahead.
        while not (result := super().loop_read(max_packets)) and self._has_read_ahead():
            pass
        return result

    def _has_read_ahead(self) -> bool:
        return bool(self._ahead) and self._ahead_of is self.socket()

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self._has_read_ahead():
            self._ahead = super()._sock_recv(max(bufsize, _READ_AHEAD_BYTES))
            self._ahead_of = self.socket()
        wanted, self._ahead = self._ahead[:bufsize], self._ahead[bufsize:]
        return wanted
