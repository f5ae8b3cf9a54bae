"""What the measurements share: a platform of their own, a sender, and what its parts use."""

import signal
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import cycle
from pathlib import Path

import psutil
from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from rig_bus.client import Broker
from tests.support.platform import Platform
from tests.support.waiting import in_a_thread


@contextmanager
def fresh_platform() -> Iterator[Platform]:
    with tempfile.TemporaryDirectory() as folder, Platform(Path(folder)) as platform:
        yield platform


@contextmanager
def without_worker(platform: Platform) -> Iterator[None]:
    """Hold the worker still, and `up` too, which would replace it."""
    platform.process.send_signal(signal.SIGSTOP)
    try:
        with platform.frozen("worker"):
            yield
    finally:
        platform.process.send_signal(signal.SIGCONT)


@contextmanager
def plain_client(broker: Broker) -> Iterator[mqtt.Client]:
    """MQTT 3.1.1, in which paho is fastest."""
    client, connected = mqtt.Client(CallbackAPIVersion.VERSION2), threading.Event()
    client.username_pw_set(broker.username, broker.password)
    client.max_inflight_messages_set(1000)
    client.on_connect = lambda *_: connected.set()
    client.connect(broker.host, broker.port)
    client.loop_start()
    assert connected.wait(30)
    try:
        yield client
    finally:
        client.disconnect()
        client.loop_stop()


def seconds_until(done: Callable[[], object], start: float, every_s: float = 0.02) -> float:
    while not done():
        assert time.perf_counter() - start < 900, "it takes too long"
        time.sleep(every_s)
    return time.perf_counter() - start


def _by_part(platform: Platform, use: Callable[[psutil.Process], float]) -> Counter[str]:
    used = Counter({"up": use(psutil.Process(platform.process.pid))})
    for part, pid in platform.runtime["pids"].items():
        for process in (parent := psutil.Process(pid), *parent.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                used[part] += use(process)
    return used


def processor_s(platform: Platform) -> Counter[str]:
    return _by_part(platform, lambda process: sum(process.cpu_times()[:2]))


def memory_mb(platform: Platform) -> Counter[str]:
    """PSS, which shares out the pages that processes have in common."""
    return _by_part(platform, lambda process: process.memory_full_info().pss / 1e6)


def parts(used: Counter[str], form: str = ".0f") -> str:
    return ", ".join(f"{part} {amount:{form}}" for part, amount in used.most_common())


def spread(values: Sequence[float], form: str) -> str:
    ordered = sorted(values)
    return f"{ordered[len(ordered) // 2]:{form}} ({ordered[0]:{form}} to {ordered[-1]:{form}})"


LIVE_MACHINE = {
    "channels": {
        "speed": {"quantity": "speed", "unit": "rpm"},
        "oil": {"quantity": "temperature", "unit": "degC", "limits": {"warning": 70}},
        "load": {"quantity": "force", "unit": "N"},
    }
}


def publish_now(client: mqtt.Client, machine: str, oil: float = 60) -> None:
    reading = f'{{"time":{time.time_ns()},"values":{{"speed":1500,"oil":{oil},"load":200}}}}'
    client.publish(f"rigwatch/v1/{machine}/readings", reading, 1)


@contextmanager
def publishing(platform: Platform, machines: Sequence[str]) -> Iterator[None]:
    """Each machine sends three channels once a second, all through one connection."""
    turns = cycle(machines)
    with (
        plain_client(platform.settings.broker) as client,
        in_a_thread(lambda: publish_now(client, next(turns)), 1 / len(machines)),
    ):
        yield
