import httpx
import pytest

from rig_calc.registry import CALCULATIONS
from tests.support.messages import readings, stamp
from tests.support.problems import assert_problem

CONTRACT_MACHINE = {
    "id": "endurance-rig",
    "name": "Bearing endurance rig",
    "kind": "generic",
    "nominal_speed_rpm": 2000,
    "channels": {
        "speed": {"quantity": "speed", "unit": "rpm"},
        "housing_1": {"quantity": "acceleration", "unit": "g"},
        "oil": {"quantity": "temperature", "unit": "degC", "limits": {"warning": "158 °F"}},
    },
    "bearings": [
        {
            "id": "b1",
            "vibration_channel": "housing_1",
            "geometry": {
                "elements": 16,
                "element_diameter_mm": "8,41",
                "pitch_diameter_mm": "2.815 in",
            },
        }
    ],
}


def test_the_health_check_names_each_part(platform):
    platform.wait_until_healthy()
    reply = httpx.get(f"{platform.url}/healthz", trust_env=False)
    names = ["mosquitto", "redis", "influxdb", "sql", "ingest", "worker", "heavy_queue"]
    parts = dict.fromkeys(names, "ok")
    assert (reply.status_code, reply.json()) == (200, {"status": "ok", "parts": parts})


def test_a_machine_is_given_back_as_understood(platform):
    reply = platform.api.put("/machines/endurance-rig", json=CONTRACT_MACHINE)
    machine = platform.get("/machines/endurance-rig")
    assert (reply.status_code, reply.json()) == (201, machine)
    assert machine in platform.items("/machines", limit=2)
    assert machine["bearings"][0]["geometry"]["pitch_diameter_mm"] == pytest.approx(71.501)
    assert machine["channels"]["oil"]["limits"]["warning"] == pytest.approx(70)
    status = [machine[key] for key in ("state", "health", "running_hours", "pending_windows")]
    assert status == ["offline", "unknown", 0, 0]
    assert platform.api.put("/machines/endurance-rig", json=machine).json() == machine
    (bearing,) = platform.items("/machines/endurance-rig/bearings")
    figures = [bearing[key] for key in ("id", "fault", "life_used_percent", "remaining_life_h")]
    assert figures == ["b1", None, None, None]


@pytest.mark.parametrize(
    ("path", "body", "detail"),
    [
        ("Rig_1", {}, "lower-case letters"),
        ("rig", {"id": "other"}, "is not the id in the path"),
        ("rig", {"nominal_speed_rpm": "1,250"}, 'nominal_speed_rpm: "1,250" is ambiguous'),
        ("rig", {"chanels": {}}, 'Did you mean "channels"'),
        ("rig", [], "must be a set of named fields"),
    ],
)
def test_a_bad_machine_is_a_problem_that_names_the_field(platform, path, body, detail):
    assert_problem(platform.api.put(f"/machines/{path}", json=body), 422, detail)


def test_a_body_that_is_not_json_or_is_too_long_is_refused_plainly(platform):
    as_json = {"content-type": "application/json"}
    assert_problem(platform.api.put("/machines/a", content="{", headers=as_json), 422, "not JSON")
    too_long = httpx.post(f"{platform.url}/sign-in", content="x" * 20_000, trust_env=False)
    assert_problem(too_long, 413, "past the limit")


@pytest.mark.parametrize(
    "path", ["/machines/nobody", "/machines/nobody/rejects", "/alerts/x", f"/alerts/{10**30}"]
)
def test_what_does_not_exist_is_a_404(platform, path):
    assert_problem(platform.api.get(path), 404, "There is no")


@pytest.fixture(scope="module")
def ramp(platform):
    """The readings route of a machine whose x counts the seconds, with a gap in minute 2."""
    machine = platform.add_machine()
    seconds = [*range(120), *range(180, 240)]
    platform.send(machine, [readings(seconds, x=seconds)])
    return f"/machines/{machine}/readings"


def test_readings_run_from_the_start_up_to_but_not_including_the_end(platform, ramp):
    span = {"channel": "x", "from": "2024-03-04T15:00:10+07:00", "to": stamp(20)}
    assert platform.items(ramp, limit=3, **span) == [
        {"time": stamp(n), "value": n} for n in range(10, 20)
    ]
    assert platform.get(f"{ramp}/summary", **span) == {
        "count": 10,
        "min": 10,
        "max": 19,
        "mean": 14.5,
    }
    unescaped = platform.api.get(f"{ramp}/summary?channel=x&from=2024-03-04T15:03:00+07:00")
    assert unescaped.json()["count"] == 60


def test_means_keep_their_extremes_and_leave_a_gap_out(platform, ramp):
    items = platform.items(ramp, channel="x", every="1m", limit=1)
    assert [(i["time"], i["value"], i["min"], i["max"]) for i in items] == [
        (stamp(s), s + 29.5, s, s + 59) for s in (0, 60, 180)
    ]


def test_a_span_without_readings_is_empty_and_not_zero(platform, ramp):
    assert platform.get(ramp, channel="y") == {"items": [], "next": None}
    assert platform.get(f"{ramp}/summary", channel="y") == {
        "count": 0,
        **dict.fromkeys(["min", "max", "mean"]),
    }


@pytest.mark.parametrize(
    ("query", "detail"),
    [
        ({}, "channel: is required"),
        ({"channel": "x", "from": "yesterday"}, "from: "),
        ({"channel": "x", "from": stamp(9), "to": stamp(1)}, "later than"),
        ({"channel": "x", "every": "1m) --"}, "every: "),
        ({"channel": "x", "cursor": "???"}, "cursor: "),
        ({"channel": "x", "limit": 0}, "limit: "),
    ],
)
def test_a_bad_query_names_its_parameter(platform, ramp, query, detail):
    assert_problem(platform.api.get(ramp, params=query), 422, detail)


@pytest.mark.parametrize("url", ["not a url", "http://", "nosuchservice://a/b", "http://a:port/"])
def test_a_route_that_could_never_deliver_is_refused(platform, url):
    assert_problem(platform.api.post("/notification-routes", json={"url": url}), 422, "url: ")


def test_a_routes_secrets_are_not_shown_again(platform, receiver):
    assert receiver.route["secret"].startswith("whsec_")
    listed = platform.api.get("/notification-routes").text
    assert receiver.route["id"] in listed
    assert "whsec_" not in listed
    assert "/hook" not in listed


@pytest.mark.parametrize("name", CALCULATIONS)
def test_every_calculation_gives_over_http_what_it_gives_in_python(platform, name):
    example = dict(CALCULATIONS[name].example)
    assert platform.api.post(f"/calc/{name}", json=example).json() == CALCULATIONS[name].run(
        example
    )


def test_a_calculation_refuses_bad_input_and_reads_no_file(platform):
    given = {"designation": "6205", "speed_rpm": 1797, "sample_rate_hz": 12_000}
    post = platform.api.post
    assert_problem(
        post("/calc/bearing-diagnosis", json=given | {"samples": [1, 2]}), 422, "samples"
    )
    from_file = given | {"samples": {"file": "lab.csv"}}
    assert_problem(post("/calc/bearing-diagnosis", json=from_file), 422, "must be a list")
    assert_problem(post("/calc/bearing-lif", json={}), 404, 'Did you mean "bearing-life"')
