import threading

import pytest

from rig_bus.process import keep_repeating
from rig_lab.machine import Machine
from rig_store import leases, machines, marks
from rig_worker.sweeping import HEAVY, Sweeper
from tests.support.waiting import wait_for


@pytest.fixture
def waiting(sql):
    with sql.writing() as session:
        machines.put(session, Machine(id="rig"))
        marks.mark(session, [("rig", marks.WINDOW_NS)])
    return sql


def test_the_first_turn_takes_up_what_a_dead_worker_had_queued(waiting):
    with waiting.writing() as session:
        leases.reserve(session, "analyse:rig")
    sent = []
    sweeper = Sweeper(waiting, lambda machine, queue, _: sent.append((machine, queue)))
    sweeper.turn(lambda: sent.append("pulse"))
    assert sent == [("rig", HEAVY), "pulse"]
    sweeper.turn(lambda: None)
    assert sent == [("rig", HEAVY), "pulse"]


def test_a_sweep_that_fails_sends_no_pulse(waiting):
    def refuse(*_):
        raise ConnectionError

    pulses = []
    with pytest.raises(ConnectionError):
        Sweeper(waiting, refuse).turn(lambda: pulses.append(1))
    assert pulses == []


def test_a_repeated_step_outlives_any_error(caplog):
    turns = []

    def step():
        turns.append(1)
        if len(turns) == 1:
            raise KeyError("odd")
        threading.Event().wait()

    keep_repeating("the test's step", step, 0)
    wait_for(lambda: len(turns) == 2, "a second turn")
    assert "the test's step has to wait: KeyError('odd')" in caplog.text
