"""Trends in Chromium: zooming, the lab's zone, limits and downloads."""

import csv
import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from rig_bus.times import format_time, parse_time
from tests.support.browser import PHONE, scrolls_sideways, watched_page
from tests.support.messages import at, readings, stamp

CHANNEL = "=1+1"
LIMITS = {"warning_below": 10, "warning": 70, "critical": 80}
DAY_S = 86_400
# An hour at one reading a second, with a spike of one reading; and one every ten days before it.
SECONDS = np.r_[np.arange(-300, 0, 10) * DAY_S, np.arange(3600)]
VALUES = np.where(SECONDS == 1234, 66.5, 40 + SECONDS % 7 / 4)


@pytest.fixture(scope="module")
def machine(platform):
    machine = platform.add_machine(channels={CHANNEL: {"unit": "degC", "limits": LIMITS}})
    platform.send(machine, [readings(SECONDS.tolist(), **{CHANNEL: VALUES})])
    return machine


def opened(platform, page, path, zone="Asia/Jakarta"):
    """Return a page's first plot, as a server in that zone would send it."""

    def in_zone(route):
        reply = route.fetch()
        body, count = re.subn('data-lab-zone="[^"]+"', f'data-lab-zone="{zone}"', reply.text())
        route.fulfill(response=reply, body=body)
        assert count == 1

    page.context.request.get(platform.sign_in_link, max_redirects=0)
    page.route(platform.url + path, in_zone, times=1)
    page.goto(platform.url + path)
    figure = page.locator("figure.plot").first
    figure.scroll_into_view_if_needed()
    expect(figure).to_have_attribute("data-state", "drawn")
    return figure


def drawn(figure, what):
    expect(figure).to_have_attribute("data-state", "drawn")
    return figure.locator(".canvas").evaluate(f"canvas => canvas.{what}")


def downloaded(figure, separator=","):
    with figure.page.expect_download() as download:
        figure.get_by_role("button", name="Download CSV").click()
    text = download.value.path().read_text(encoding="utf-8-sig")
    return list(csv.reader(io.StringIO(text), delimiter=separator))


def drag_around_the_peak(figure):
    x, y = figure.locator(".canvas").evaluate(
        """canvas => {
          const { x, y } = canvas.data[0], axis = canvas._fullLayout.xaxis;
          const box = canvas.querySelector(".nsewdrag").getBoundingClientRect();
          return [box.x + axis.d2p(x[y.indexOf(Math.max(...y))]), box.y + box.height / 2];
        }"""
    )
    mouse = figure.page.mouse
    with figure.page.expect_response(re.compile("from=")):
        mouse.move(x - 30, y)
        mouse.down()
        mouse.move(x + 30, y, steps=2)
        mouse.up()


@pytest.mark.thorough
def test_a_year_zooms_down_to_single_readings_in_the_labs_zone(platform, browser, machine):
    with watched_page(browser, timezone_id="America/New_York") as page:
        figure = opened(platform, page, f"/machines/{machine}?span=1y")
        whole = drawn(figure, "layout.xaxis.range")
        thinned = downloaded(figure)
        assert thinned[0] == ["Time (Asia/Jakarta)", "'=1+1: °C min", "'=1+1: °C max"]
        assert thinned[-1][1:] == ["40", "66.5"]
        assert len(thinned) == 32
        expect(page.locator("footer [data-zone]")).to_have_text("Asia/Jakarta")
        expect(page.locator("#standing")).to_contain_text("2024-03-04 15:59:59 GMT+7")

        for _ in range(8):
            assert max(filter(None, drawn(figure, "data[0].y"))) == 66.5
            if "greatest" not in figure.locator("p.note").inner_text():
                break
            drag_around_the_peak(figure)
        raw = downloaded(figure)
        peak = raw.index(["2024-03-04 15:20:34", "66.5"])
        assert raw[peak + 1] == ["2024-03-04 15:20:35", "40.75"]

        figure.get_by_role("button", name="Whole span").click()
        assert drawn(figure, "layout.xaxis.range") == whole
        shapes = drawn(figure, "layout.shapes")
        assert {shape["name"]: shape["line"]["color"] for shape in shapes} == {
            "critical above 80": "#e02f2f",
            "warning above 70": "#e69f00",
            "warning below 10": "#e69f00",
        }


@pytest.mark.thorough
def test_a_phone_zooms_by_buttons_and_finds_its_way_back_from_an_empty_span(
    platform, browser, machine
):
    with watched_page(browser, viewport=PHONE, has_touch=True, locale="de-DE") as page:
        figure = opened(platform, page, f"/machines/{machine}?span=1h", "Europe/Berlin")
        figure.get_by_role("button", name="Zoom in").tap()
        assert drawn(figure, "layout.xaxis.range")[0].startswith("2024-03-04 09:19:")
        assert ["2024-03-04 09:20:34", "66,5"] in downloaded(figure, ";")
        assert not scrolls_sideways(page)
        for _ in range(5):
            figure.get_by_role("button", name="Later").tap()
        expect(figure).to_contain_text("Nothing in this span")
        figure.get_by_role("button", name="Whole span").tap()
        assert 66.5 in drawn(figure, "data[0].y")

        twice = page.evaluate("times.instants('2024-10-27 02:30')")
        assert [format_time(ms * 10**6) for ms in twice] == [
            "2024-10-27T00:30:00Z",
            "2024-10-27T01:30:00Z",
        ]
        midnight_ms = parse_time("2024-06-30T22:00:00Z") // 10**6
        assert set(page.evaluate("times.instants('2024-07-01')")) == {midnight_ms}


@pytest.mark.thorough
def test_a_plot_that_comes_with_its_page_is_downloaded_too(platform, page):
    page.goto(platform.sign_in_link)
    page.goto(f"{platform.url}/calc/crack-growth")
    page.get_by_role("button", name="Calculate").click()
    figure = page.locator("figure.plot").first
    figure.scroll_into_view_if_needed()
    x, y = (drawn(figure, f"data[0].{axis}") for axis in "xy")

    headings, *rows = downloaded(figure)

    assert headings[0] == drawn(figure, "layout.xaxis.title.text")
    assert [(float(row[0]), float(row[1])) for row in rows] == list(zip(x, y, strict=True))
    expect(figure.get_by_role("button", name="Zoom in")).to_be_hidden()


@pytest.mark.parametrize(
    ("span", "status"),
    [
        ({"from": "1970-01-01T00:00:00Z", "to": "2200-01-01T00:00:00Z"}, 200),
        ({"from": stamp(1234), "to": format_time(at(1234) + 10**6)}, 200),
        ({"from": stamp(9), "to": stamp(1)}, 422),
        ({"from": stamp(1)}, 422),
        ({"from": "yesterday", "to": stamp(1)}, 422),
        ({"from": stamp(1), "to": "9999-01-01T00:00:00Z"}, 422),
    ],
)
def test_any_span_keeps_the_peak_or_is_refused_by_name(platform, machine, span, status):
    reply = platform.api.get(
        f"{platform.url}/machines/{machine}/plots/trend", params={"channel": CHANNEL, **span}
    )

    assert reply.status_code == status
    if status == 200:
        assert 66.5 in reply.json()["figure"]["data"][0]["y"]
    else:
        assert "from" in reply.text
