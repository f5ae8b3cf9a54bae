"""Modbus, against pymodbus' servers, and against a device that is late on purpose."""

import asyncio
import os
import select
import socket
import struct
import threading
from contextlib import closing, contextmanager, suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pymodbus import FramerType
from pymodbus.client import ModbusTcpClient
from pymodbus.framer import FramerRTU
from pymodbus.server import ModbusSerialServer, ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from rig_gateway.sources.modbus_link import Link, NoReply, Refusal
from rig_gateway.sources.registers import Register, Request, requests_for
from tests.gateway.bench import Cable, bench, free_port
from tests.support.waiting import in_a_thread, wait_for

HOLDING = [1498, 0xFF38, 0x4226, 0x0000, 0x86A0, 0x0001, 0b100, 0xDA05]
CHANNELS = {
    "speed": {"reference": 40001},
    "torque": {"address": 1, "type": "int16", "scale": 0.1},
    "oil": {"address": 2, "type": "float32"},
    "turns": {"address": "0x0004", "type": "uint32", "word_order": "low_first"},
    "alarm": {"address": 6, "bit": 2},
    "swapped": {"address": 7, "byte_order": "low_first"},
    "current": {"reference": "30011"},
    "motor": {"address": 1, "register_type": "coil"},
    "guard": {"reference": 10001},
    "other": {"address": 0, "device_id": 2},
}
EXPECTED = dict(zip(CHANNELS, [1498, -20, 41.5, 100_000, 1, 1498, 77, 1, 1, 5], strict=True))


def devices():
    def registers(address, values):
        return [SimData(address, values=values, datatype=DataType.REGISTERS)]

    def bits(*values):
        return [SimData(0, values=list(values), datatype=DataType.BITS)]

    tables = (bits(False, True), bits(True, False), registers(0, HOLDING), registers(10, [77]))
    return [SimDevice(1, tables), SimDevice(2, registers(0, [5]))]


@contextmanager
def serving(kind, **settings):
    loop = asyncio.new_event_loop()
    thread = threading.Thread(target=loop.run_forever)
    thread.start()

    async def start():
        server = kind(devices(), **settings)
        await server.serve_forever(background=True)
        return server

    try:
        server = asyncio.run_coroutine_threadsafe(start(), loop).result(20)
        try:
            yield
        finally:
            asyncio.run_coroutine_threadsafe(server.shutdown(), loop).result(20)
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        loop.close()


def tcp(port, **entry):
    return {"kind": "modbus_tcp", "host": "127.0.0.1", "port": port, "every_s": 0.05, **entry}


def latest(rig, count):
    """Return each channel's latest value, once so many have one."""

    def merged():
        values = {name: value for row in rig.rows for name, value in row["values"].items()}
        return len(values) >= count and values

    return wait_for(merged, f"{count} channels", 20)


@pytest.mark.parametrize(
    ("framing", "framer"), [("tcp", FramerType.SOCKET), ("rtu", FramerType.RTU)]
)
def test_every_kind_of_register_is_read_over_tcp(tmp_path, framing, framer):
    port = free_port()
    with (
        serving(ModbusTcpServer, address=("127.0.0.1", port), framer=framer),
        bench(tmp_path, **tcp(port, channels=CHANNELS, framing=framing)) as rig,
    ):
        assert latest(rig, len(CHANNELS)) == EXPECTED
        wait_for(lambda: "oil 0x4226 0x0000 (low_first would read" in rig.outlet.last_input, "it")


def test_every_kind_of_register_is_read_on_a_serial_line(tmp_path, cable):
    far = Cable(tmp_path / "ttyDEVICE")

    def wire():
        for end in select.select([cable.end, far.end], [], [], 0.05)[0]:
            os.write(far.end if end == cable.end else cable.end, os.read(end, 1000))

    with (
        in_a_thread(wire),
        serving(ModbusSerialServer, port=far.port, baudrate=19200),
        bench(tmp_path, kind="modbus_rtu", port=cable.port, baud=19200, channels=CHANNELS) as rig,
    ):
        assert latest(rig, len(CHANNELS)) == EXPECTED
    far.pull()


def test_a_wrong_address_is_named_and_spares_its_neighbour_and_a_lost_device_comes_back(tmp_path):
    port, channels = free_port(), {"last": {"address": 7}, "beyond": {"address": 8}}
    with bench(tmp_path, **tcp(port, channels=channels)) as rig:
        rig.problem("nothing accepts a connection")
        for _ in range(2):
            with serving(ModbusTcpServer, address=("127.0.0.1", port)):
                assert rig.values(len(rig.rows) + 1)[-1] == {"last": 0xDA05}
                assert "manuals often count from 1" in rig.problem("refuses beyond:")
            rig.problem("connection")


class LateDevice:
    """Answers in order, but holds one reply back until so many more requests have come.

    Each register reads as its address times 1000, plus the number of the request.
    """

    def __init__(self, holds_for, diagnostics="echo"):
        self.requests, self.late_value = 0, None
        self._holds_for, self._diagnostics, self._owed = holds_for, diagnostics, []

    def replies(self, pdu, frame):
        self.requests += 1
        if pdu[0] == 3:
            value = 1000 * struct.unpack(">H", pdu[1:3])[0] + self.requests
            self._owed.append(frame(struct.pack(">BBH", 3, 2, value)))
            self.late_value = value if self.requests == 3 else self.late_value
        elif self._diagnostics != "silent":
            self._owed.append(frame(pdu if self._diagnostics == "echo" else b"\x88\x01"))
        if 3 <= self.requests < 3 + self._holds_for:
            return []
        owed, self._owed = self._owed, []
        return owed


def assert_the_gap_is_a_gap(rig, device):
    wait_for(lambda: device.late_value, "the late reply")
    wait_for(
        lambda: any(min(v % 1000 for v in r["values"].values()) > 12 for r in rig.rows), "more"
    )
    for values in rig.values(1):
        assert all(value // 1000 == {"a": 1, "b": 5}[name] for name, value in values.items())
        assert device.late_value not in values.values()


LATE = {"channels": {"a": {"address": 1}, "b": {"address": 5}}, "timeout_s": 0.1, "every_s": 0.02}


@pytest.mark.parametrize(
    ("holds_for", "diagnostics"), [(1, "echo"), (3, "echo"), (1, "refuse"), (2, "silent")]
)
def test_a_reply_after_its_time_out_is_never_taken_for_the_next_request_on_a_serial_line(
    tmp_path, cable, holds_for, diagnostics
):
    device = LateDevice(holds_for, diagnostics)

    def framed(pdu):
        return b"\x01" + pdu + FramerRTU.compute_CRC(b"\x01" + pdu).to_bytes(2, "big")

    def serve():
        if select.select([cable.end], [], [], 0.05)[0]:
            cable.write(b"".join(device.replies(os.read(cable.end, 8)[1:-2], framed)))

    with in_a_thread(serve), bench(tmp_path, kind="modbus_rtu", port=cable.port, **LATE) as rig:
        assert_the_gap_is_a_gap(rig, device)


def test_a_reply_after_its_time_out_is_never_taken_for_the_next_request_over_tcp(tmp_path):
    device, connections = LateDevice(1), []

    def serve():
        for ready in select.select([server, *connections], [], [], 0.05)[0]:
            if ready is server:
                connections.append(server.accept()[0])
            elif request := ready.recv(12):
                # Like a bridge to a serial line, it gives a reply the newest request's number.
                owed = device.replies(request[7:], lambda pdu, to=ready: (to, pdu))
                for to, pdu in owed:
                    with suppress(OSError):
                        to.send(request[:2] + struct.pack(">HHB", 0, len(pdu) + 1, 1) + pdu)
            else:
                connections.remove(ready)
                ready.close()

    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        in_a_thread(serve),
        bench(tmp_path, **tcp(server.getsockname()[1], **LATE)) as rig,
    ):
        assert_the_gap_is_a_gap(rig, device)
    for connection in connections:
        connection.close()


@settings(max_examples=100)
@given(
    st.sampled_from(["int16", "uint32", "int32", "float32", "int64", "uint64", "float64"]),
    st.lists(st.integers(0, 65535), min_size=4, max_size=4),
    st.booleans(),
)
def test_any_registers_give_the_number_that_pymodbus_makes_of_them(kind, words, low_first):
    register = Register(address=0, type=kind)
    words, orders = (
        words[: register.width],
        ("low_first", "little") if low_first else ("high_first", "big"),
    )
    datatype = ModbusTcpClient.DATATYPE[kind.upper()]
    expected = ModbusTcpClient.convert_from_registers(list(words), datatype, orders[1])
    assert register.number(words, orders[0]) == pytest.approx(expected, rel=1e-7, nan_ok=True)


@settings(max_examples=150)
@given(st.sampled_from([1, 3, 4, 8, 0x83, 0x88, 23, 43, 99]), st.binary(max_size=8), st.booleans())
def test_no_reply_gives_a_traceback_or_more_registers_than_were_asked_for(function, data, is_rtu):
    pdu = bytes([function]) + data
    crc = FramerRTU.compute_CRC(b"\x01" + pdu).to_bytes(2, "big")
    frame = b"\x01" + pdu + crc if is_rtu else struct.pack(">HHHB", 1, 0, len(pdu) + 1, 1) + pdu
    framer = FramerType.RTU if is_rtu else FramerType.SOCKET
    client = ModbusTcpClient("127.0.0.1", framer=framer, timeout=0.002, retries=0)
    client.socket, device = socket.socketpair()
    client.transaction.low_level_send = lambda *_, **__: device.send(frame)
    link = Link(lambda: client, is_rtu=is_rtu)
    with device, closing(link):
        for _ in range(2 if is_rtu else 1):  # the second meets a device that is in doubt
            with suppress(NoReply, Refusal):
                assert len(link.read(Request(1, "holding", 0, 1))) == 1


def test_neighbouring_registers_share_a_request_and_a_hole_is_not_asked_for():
    channels = {str(a): Register(address=a, type="float32") for a in (*range(0, 104, 2), 200)}
    spans = [(request.address, request.count) for request in requests_for(channels, 1)]
    assert spans == [(0, 100), (100, 4), (200, 2)]


@pytest.mark.parametrize(
    ("register", "cause"),
    [
        ({"reference": 40000}, "like 40001"),
        ({"reference": 40001, "address": 0}, "give it or them"),
        ({"address": 0, "register_type": "coil", "type": "float32"}, "is one bit"),
        ({"address": 0, "bit": 16}, "no bit 16"),
        ({"address": 65535, "type": "int32"}, "runs past"),
    ],
)
def test_a_register_that_cannot_be_is_refused(register, cause):
    with pytest.raises(ValueError, match=cause):
        Register(**register)
