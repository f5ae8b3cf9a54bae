"""A simulated rigid rotor with two discs on two springy bearings, and a hidden unbalance.

It hears `weights_fitted` events of its machine, which a balancing job sends, and fits them.
"""

import cmath
import json
import logging
import math
import queue
import threading
import time
from datetime import UTC, datetime
from typing import Annotated

import numpy as np
from paho.mqtt.client import MQTTMessage
from pydantic import AwareDatetime, BaseModel, Field, PrivateAttr, ValidationError

from rig_bus.client import Broker, BusClient
from rig_bus.messages import Message, Reading, Waveform, readings_message, waveform_message
from rig_bus.times import HOUR, SECOND, from_datetime
from rig_bus.topics import topic_for
from rig_calc.inputs import Unit
from rig_calc.units import STANDARD_GRAVITY
from rig_gateway.source import Send, Source

__all__ = ["SimulatedRotor"]

log = logging.getLogger(__name__)

_Hours = Annotated[float, Field(ge=0, le=1e5), Unit("h")]
_RATE_HZ, _BLOCK_NS = 2560, SECOND // 2
_HISTORY_EVERY_NS = 1800 * SECOND
_ATTENTIVE_BLOCKS = 10
_SENSORS = ("bearing_a", "bearing_b")
# Along the shaft from the centre of mass, in metres.
_BEARINGS_M, _DISCS_M, _GYRATION_M = (-0.2, 0.2), (-0.12, 0.14), 0.16
_NATURAL_HZ, _DAMPING = 50.0, 0.08
_SENSOR_DEG = 70  # from the tacho, in the direction of rotation


class _Fitted(BaseModel):
    plane: int = Field(ge=1, le=2)
    mass_g: float = Field(ge=0, le=1e7)
    radius_mm: float = Field(ge=0, le=1e5)
    angle_deg: float = Field(allow_inf_nan=False)
    removed: bool = False


class _WeightsFitted(BaseModel):
    job: str = ""
    weights: list[_Fitted]


class _Progress(BaseModel):
    until_ns: int = 0
    jobs: dict[str, list[_Fitted]] = {}  # an earlier job's weights stay on


class SimulatedRotor(Source):
    """It sends `speed`, `tacho`, `bearing_a` and `bearing_b`. Angles count against rotation."""

    since: AwareDatetime = Field(default_factory=lambda: datetime.now(UTC))
    speed_rpm: Annotated[float, Field(ge=1000, le=6000), Unit("rpm")] = 1500.0
    rotor_mass_kg: Annotated[float, Field(ge=0.1, le=1e4), Unit("kg")] = 8.0
    seed: int = Field(0, ge=0, description="It decides the hidden unbalance.")
    noise_g: Annotated[float, Field(ge=0, le=10), Unit("")] = 0.01
    fouls_from_h: _Hours = Field(0, description="When dirt starts to gather, counted from `since`.")
    fouls_for_h: _Hours = 0.0
    waveform_every_s: Annotated[float, Field(ge=0.5, le=3600), Unit("s")] = 10.0

    _bus: tuple[str, Broker] | None = PrivateAttr(None)

    def attach(self, machine: str, broker: Broker) -> None:
        self._bus = (machine, broker)

    def run(self, send: Send, progress: str | None, stop: threading.Event) -> None:
        """Send the past that is missing, then the present, and listen for weights meanwhile."""
        assert self._bus is not None
        machine, broker = self._bus
        heard: queue.SimpleQueue[tuple[MQTTMessage, int]] = queue.SimpleQueue()
        listener: BusClient = BusClient(
            broker,
            topic_for(machine, "events"),
            lambda message: heard.put((message, listener.connections)),
            session=f"{machine}.simulated-rotor",  # so that the broker keeps what it misses
        )
        state = _Progress.model_validate_json(progress or "{}")
        listener.start()
        try:
            first_ns = max(from_datetime(self.since), state.until_ns + _HISTORY_EVERY_NS)
            for time_ns in range(first_ns, time.time_ns() - 60 * SECOND, _HISTORY_EVERY_NS):
                if stop.is_set():
                    return
                self._send(send, state, time_ns, 1.0)
            restarting: list[float] = []
            while not stop.wait(0.1):
                while not heard.empty():
                    message, connection = heard.get()
                    if self._fit(state, bytes(message.payload)):
                        send([], state.model_dump_json())
                        restarting = [0, 0.6, *[1] * _ATTENTIVE_BLOCKS]
                    listener.acknowledge([(message, connection)])
                pause_ns = _BLOCK_NS if restarting else round(self.waveform_every_s * SECOND)
                if (time_ns := time.time_ns() - _BLOCK_NS) >= state.until_ns + pause_ns:
                    self._send(send, state, time_ns, restarting.pop(0) if restarting else 1.0)
        finally:
            listener.stop()

    def _fit(self, state: _Progress, payload: bytes) -> bool:
        try:
            event = json.loads(payload)
            if not isinstance(event, dict) or event.get("type") != "weights_fitted":
                return False
            fitted = _WeightsFitted.model_validate(event)
        except (ValueError, ValidationError, RecursionError) as error:
            log.warning("the simulated rotor cannot fit these weights: %s", error)
            return False
        state.jobs[fitted.job] = fitted.weights
        return True

    def _send(self, send: Send, state: _Progress, time_ns: int, throttle: float) -> None:
        unbalance = self.hidden_g_mm(time_ns)
        for weight in (weight for weights in state.jobs.values() for weight in weights):
            size = weight.mass_g * weight.radius_mm * (-1 if weight.removed else 1)
            unbalance[weight.plane - 1] += cmath.rect(size, math.radians(weight.angle_deg))
        state.until_ns = time_ns
        send(self.messages(time_ns, unbalance, throttle), state.model_dump_json())

    def hidden_g_mm(self, time_ns: int) -> list[complex]:
        """Return each disc's own unbalance: a little, and then the dirt."""
        rng = np.random.default_rng(self.seed)
        sizes = self.rotor_mass_kg * np.array([[12], [110]]) * rng.uniform(0.8, 1.2, (2, 2))
        clean, dirt = sizes * np.exp(2j * np.pi * rng.random((2, 2)))
        age_h = (time_ns - from_datetime(self.since)) / HOUR - self.fouls_from_h
        fouled = min(max(age_h / self.fouls_for_h, 0), 1) if self.fouls_for_h else float(age_h >= 0)
        return [complex(each) for each in clean + fouled * dirt]

    def messages(
        self, time_ns: int, unbalance_g_mm: list[complex], throttle: float
    ) -> list[Message]:
        """Return half a second of every channel, at this share of the speed."""
        rng = np.random.default_rng(time_ns)
        seconds = np.arange(_RATE_HZ * _BLOCK_NS // SECOND) / _RATE_HZ
        hz = throttle * self.speed_rpm / 60 * (1 + 0.001 * rng.normal())
        turns = rng.random() + hz * seconds * (1 + 0.002 * rng.normal() * seconds)
        # The pulse rises over 2 % of a turn, and is half way up as the mark passes.
        into_turn = (turns + 0.5) % 1 - 0.5
        waves = {"tacho": 5 * np.clip(np.minimum(into_turn + 0.01, 0.1 - into_turn) / 0.02, 0, 1)}
        rotation = np.exp(2j * np.pi * turns)
        for name, line in zip(_SENSORS, self._response_g(unbalance_g_mm, hz), strict=True):
            shaking = (line * rotation + 0.004 * throttle * rotation**2).real
            waves[name] = shaking + self.noise_g * (0.1 + throttle) * rng.normal(size=seconds.size)
        return [readings_message([Reading(time_ns, {"speed": round(60 * hz, 1)})])] + [
            waveform_message(name, Waveform(time_ns, _RATE_HZ, wave.astype(np.float32)))
            for name, wave in waves.items()
        ]

    def _response_g(self, unbalance_g_mm: list[complex], hz: float) -> list[complex]:
        """Solve (K (1 + 2iζr) − Ω² M) q = F for bounce and tilt; return the bearings' g."""
        omega, mass = 2 * np.pi * hz, self.rotor_mass_kg
        at_bearings, at_discs = (np.c_[[1, 1], places] for places in (_BEARINGS_M, _DISCS_M))
        spring = mass * (2 * np.pi * _NATURAL_HZ) ** 2 / 2 * (1 + 2j * _DAMPING * hz / _NATURAL_HZ)
        inertia = np.diag([mass, mass * _GYRATION_M**2])
        # A weight further against the rotation reaches the sensor later.
        forces = (
            1e-6 * omega**2 * np.conj(unbalance_g_mm) * cmath.rect(1, -math.radians(_SENSOR_DEG))
        )
        stiffness = spring * at_bearings.T @ at_bearings - omega**2 * inertia
        motion = at_bearings @ np.linalg.solve(stiffness, at_discs.T @ forces)
        return [complex(each) for each in -(omega**2) * motion / STANDARD_GRAVITY]
