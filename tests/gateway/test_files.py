"""A growing log file, and a watched folder."""

import os
import threading
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig_bus.decoding import decode
from rig_bus.spool import Spool
from rig_bus.times import HOUR, SECOND, format_time, parse_time
from rig_bus.topics import Topic
from rig_gateway.clock import Clock
from rig_gateway.depot import Depot
from rig_gateway.outlet import Outlet
from rig_gateway.sources.log_file import LogFile, _Follower
from tests.gateway.bench import answer, bench, drain
from tests.support.messages import at, stamp
from tests.support.waiting import wait_for


def append(path, text, encoding="utf-8"):
    with path.open("ab") as file:
        file.write(text.encode(encoding))


def rows(*steps):
    return "".join(f"{stamp(n)},{n}\n" for n in steps)


def steps(rig, count):
    rig.values(count)
    return [(row["time"], row["values"]["step"]) for row in rig.rows]


def expected(*numbers):
    return [(at(n), n) for n in numbers]


@pytest.fixture
def log(tmp_path):
    return tmp_path / "rig.log"


def following(log, **entry):
    return bench(log.parent, **{"kind": "log_file", "path": str(log), **entry})


def test_a_log_is_read_as_it_grows_and_a_restart_neither_repeats_nor_misses_a_row(log):
    with following(log) as rig:
        rig.problem("no such file")
        append(log, "Bearing rig, test 7\n\ntime,step\n" + rows(1, 2) + f"{stamp(34)},3")
        assert steps(rig, 2) == expected(1, 2)
        append(log, "4\n")
        assert steps(rig, 3) == expected(1, 2, 34)
    append(log, rows(35))
    with following(log) as rig:
        append(log, rows(36))
        assert steps(rig, 2) == expected(35, 36)


def test_a_log_that_is_renamed_is_finished_and_one_that_is_overwritten_is_begun_again(log):
    append(log, "time,step\n" + rows(1))
    with following(log) as rig:
        rig.values(1)
    append(log, rows(2))
    log.rename(log.with_name("rig.log.1"))
    append(log, "time,step\n" + rows(3))
    with following(log) as rig:
        assert steps(rig, 2) == expected(2, 3)
        log.write_text("time,step\n" + rows(4, 5))
        assert steps(rig, 4) == expected(2, 3, 4, 5)


def test_a_new_file_each_day_is_followed_and_old_rows_can_be_left_out(log):
    append(log.with_name("day-1.csv"), "time,step\n" + rows(1, 2))
    with following(log, path=str(log.with_name("day-*.csv")), read_existing=False) as rig:
        wait_for(lambda: rig.outlet.recall(str(log.with_name("day-1.csv"))), "the first look")
        append(log.with_name("day-1.csv"), rows(3))
        rig.values(1)
        append(log.with_name("day-2.csv"), "time,step\n" + rows(4))
        assert steps(rig, 2) == expected(3, 4)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_a_log_as_a_windows_program_writes_it_keeps_every_row_of_one_second(log, encoding):
    text = "Tanggal;Jam;Suhu (°C)\r\n" + "".join(
        f"04.03.2024;15:00:00;4{n},5\r\n" for n in range(3)
    )
    append(log, "\ufeff" * (encoding != "cp1252") + text, encoding)
    with following(log, zone="WIB", units={"suhu": "K"}) as rig:
        assert rig.values(3) == [pytest.approx({"suhu": 313.65 + n}) for n in range(3)]
        assert [row["time"] for row in rig.rows] == [at(0), at(0) + 1000, at(0) + 2000]


def test_the_hour_that_comes_twice_in_autumn_does_not_overwrite_itself(log):
    append(log, "time,step\n2024-10-27 02:50:00,1\n2024-10-27 02:10:00,2\n2024-10-27 02:55:00,3\n")
    with following(log, zone="Europe/Berlin") as rig:
        times = [format_time(time_ns)[11:16] for time_ns, _ in steps(rig, 3)]
    assert times == ["00:50", "01:10", "01:55"]


def test_an_ambiguous_date_stops_a_log_until_the_order_is_given_or_has_shown_itself(log):
    append(log, "time,step\n04/03/2024 08:00:01,1\n")
    with following(log, zone="UTC") as rig:
        assert "(date_order dmy)" in rig.problem("ambiguous")
        assert rig.rows == []
    with following(log, zone="UTC", date_order="dmy") as rig:
        assert steps(rig, 1) == expected(1)
    log.write_text("time,step\n29/02/2024 08:00:00,0\n04/03/2024 08:00:02,2\n")
    (log.parent / "bench.spool").unlink()
    with following(log, zone="UTC") as rig:
        assert steps(rig, 2)[1:] == expected(2)


@pytest.mark.parametrize("time_text", ["", "time=1970-01-01T00:00:05Z ", "time=2099-01-01T00:00Z "])
def test_a_row_with_no_true_time_counts_only_if_it_is_seen_being_written(log, time_text):
    append(log, f"{time_text}step=1\n" * 2)
    with following(log) as rig:
        rig.warning("left out")
        wait_for(lambda: rig.outlet.recall(str(log)), "the first look")
        before_ns = time.time_ns()
        append(log, f"{time_text}step=2\n")
        ((time_ns, step),) = steps(rig, 1)
    assert step == 2
    assert before_ns - SECOND < time_ns < time.time_ns()


def test_a_row_stamped_just_now_by_this_computers_wrong_clock_is_corrected(log):
    clock = Clock(lambda: time.time_ns() - 7 * HOUR)
    append(log, "time,step\n" + rows(1))
    with following(log, clock=clock) as rig:
        rig.values(1)
        append(log, f"{format_time(clock.wall_ns())},2\n")
        assert abs(steps(rig, 2)[1][0] - time.time_ns()) < 30 * SECOND


def test_a_log_with_times_waits_for_room_in_the_spool_and_loses_nothing(log):
    append(log, "time,step\n" + rows(*range(6000)))
    with following(log, limit_bytes=200_000) as rig:
        rig.problem("waits for room")
        assert steps(rig, 6000) == expected(*range(6000))
        assert rig.outlet.depot.spool.dropped == 0


def test_a_line_without_end_is_passed_over(log):
    append(log, "time,step\n" + "7" * 150_000 + ",7\n" + rows(1))
    with following(log) as rig:
        assert steps(rig, 1) == expected(1)


PIECES = [
    b"\n",
    b"\r",
    b",",
    b";",
    b"=",
    b"a",
    b"1",
    b"time",
    b"\xff\xfe",
    b"\0",
    b"\xd8",
    b"1e400",
]
PIECES += [b"2024-03-04 08:00:00", b"1900-01-01T00:00Z", b"31.02.2024 25:00", b"1709539200", b" XY"]


@settings(max_examples=100)
@given(st.lists(st.lists(st.sampled_from(PIECES), max_size=12).map(b"".join), max_size=4))
def test_nothing_that_is_appended_to_a_log_gives_a_traceback_or_a_reject(tmp_path_factory, parts):
    log = tmp_path_factory.mktemp("log") / "rig.log"
    log.write_bytes(b"")
    with closing(Spool(Path(":memory:"), "rig")) as spool:
        answer(depot := Depot(spool, Clock()))
        source = LogFile(kind="log_file", path=log, zone="Europe/Berlin")
        follower = _Follower(source, log, Outlet("log", "log", depot), is_start=True)
        for part in parts:
            with log.open("ab") as file:
                file.write((part + b"\n") * 2)
            follower.follow(threading.Event())
        for message in drain(depot):
            assert not decode(
                Topic("rig", "readings", ""), message.payload, time.time_ns()
            ).problems


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "saved").mkdir()
    return tmp_path / "saved"


def watching(folder, **entry):
    return bench(folder.parent, kind="folder", path=str(folder), settle_s=0.1, **entry)


def test_each_saved_file_is_sent_once_and_a_bad_one_holds_up_no_other(folder):
    (folder / "a.csv").write_text("time,step\n" + rows(1, 2))
    (folder / "b.csv.part").write_text("time,step\n" + rows(9))
    (folder / "c.csv").write_text("time,step\n03/04/2024 10:00,1\n")
    with watching(folder) as rig:
        assert "(date_order dmy)" in rig.problem("c.csv")
        (folder / "c.csv").write_text("time,step\n" + rows(3))
        assert steps(rig, 3) == expected(1, 2, 3)
        wait_for(lambda: rig.outlet.problem is None, "the problem to pass")
    (folder / "d.csv").write_text("time,step\n" + rows(4))
    with watching(folder) as rig:
        assert steps(rig, 1) == expected(4)


def test_a_saved_waveform_is_calibrated_and_converted_to_the_machines_unit(folder):
    volts = np.round(0.1 * np.sin(np.arange(500)), 5)
    lines = "".join(f"{n / 1000},{value},{value}\n" for n, value in enumerate(volts))
    (folder / "run_2024-03-04_15-00-00.csv").write_text("time (s),ai0 (V),load (kN)\n" + lines)
    channels, units = {"housing": {"field": "ai0", "scale": 10, "unit": "g"}}, {"housing": "m/s^2"}
    with watching(folder, channels=channels, units=units | {"load": "N"}, zone="WIB") as rig:
        blocks = wait_for(lambda: len(rig.blocks) == 2 and rig.blocks, "two blocks", 20)
    assert (blocks["housing"].time_ns, blocks["housing"].sample_rate_hz) == (at(0), 1000)
    assert blocks["housing"].samples == pytest.approx(volts * 98.0665, rel=1e-5)
    assert blocks["load"].samples == pytest.approx(volts * 1000, rel=1e-5)


@pytest.mark.parametrize(
    ("channels", "block_rpm"), [({}, 1500), ({"speed": {"scale": 60, "unit": "rpm"}}, None)]
)
def test_slow_columns_of_a_fast_file_are_readings_and_a_raw_speed_is_put_on_no_block(
    folder, channels, block_rpm
):
    lines = "".join(f"{n / 1000},{n % 2},25,41.5\n" for n in range(100))
    (folder / "2024-03-04T08-00-00Z.csv").write_text("time (s),housing,speed,adc\n" + lines)
    channels = channels | {"oil": {"field": "adc", "table": [[0, 0], [100, 200]]}}
    declared = {
        "units": {"speed": "Hz", "oil": "degC"},
        "quantities": {"speed": "speed", "oil": "temperature"},
    }
    with watching(folder, channels=channels, **declared) as rig:
        values = rig.values_by_time(200)
        assert (list(rig.blocks), rig.blocks["housing"].speed_rpm) == (["housing"], block_rpm)
    assert values == [pytest.approx({"speed": 25, "oil": 83})] * 100


def test_a_block_goes_through_a_table_and_is_left_out_if_it_runs_beyond_it(folder):
    for second, top in [(0, 200), (1, 10)]:
        lines = "".join(f"{n % 2 * top}\n" for n in range(100))
        (folder / f"2024-03-04T08-00-0{second}Z.csv").write_text("x\n" + lines)
    with watching(folder, sample_rate_hz=1000, channels={"x": {"table": [[0, 1], [20, 5]]}}) as rig:
        rig.warning("left out a block")
        block = wait_for(lambda: rig.blocks, "a block")["x"]
        assert (len(rig.messages), block.time_ns, set(block.samples)) == (1, at(1), {1, 3})


def test_a_file_with_no_date_starts_when_it_was_saved_only_if_that_is_asked_for(folder):
    path = folder / "data001.csv"
    path.write_text("time (s),step\n0,0\n1,1\n")
    os.utime(path, ns=(at(0), at(0)))
    with watching(folder) as rig:
        rig.problem("set start to modified")
    with watching(folder, start="modified") as rig:
        assert steps(rig, 2) == expected(0, 1)
        append(path, "2,2\n")
        assert sorted(set(steps(rig, 5))) == expected(0, 1, 2)


def test_a_file_from_a_clock_that_was_never_set_is_not_sent(folder):
    (folder / "a.csv").write_text(f"time,step\n{format_time(parse_time(5))},1\n")
    with watching(folder) as rig:
        rig.problem("before 1990")
        assert rig.rows == []
