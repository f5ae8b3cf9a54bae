"""The fleet, machine and bearing pages, in Chromium."""

import re
import time

import pytest
from playwright.sync_api import expect

from rig_bus.times import SECOND
from tests.support.messages import readings

MARKUP = '<img src=x onerror="document.title=1">'
OIL = {"quantity": "temperature", "unit": "degC", "limits": {"warning": 70}}


def plot(page, title):
    """Return a plot once it is drawn."""
    figure = page.locator("figure").filter(has=page.get_by_role("heading", name=title, exact=True))
    figure.scroll_into_view_if_needed()
    expect(figure).to_have_attribute("data-state", "drawn")
    return figure


def lines_of(figure):
    """Return where each named line across a plot is first drawn."""
    shapes = figure.locator(".canvas").evaluate("canvas => canvas.layout.shapes")
    return {shape["name"]: shape["x0"] for shape in reversed(shapes) if "name" in shape}


@pytest.mark.thorough
def test_from_the_fleet_a_person_reaches_the_evidence_of_a_damaged_bearing(demo, page):
    page.goto(demo.sign_in_link)
    alert = page.locator(".alert", has_text="outer race damage")
    expect(alert).to_contain_text("Bearing endurance rig (simulated), bearing drive-end")
    alert.get_by_role("link", name="See the evidence").click()

    expect(page.get_by_role("heading", level=1)).to_have_text("Bearing drive-end")
    expect(page.locator(".tiles")).to_contain_text(
        re.compile("Remaining life.*running hours", re.S)
    )
    for title in ("Health trend", "Spectrum", "Waterfall"):
        plot(page, title)
    envelope = plot(page, "Envelope spectrum")
    curve = envelope.locator(".canvas").evaluate("canvas => canvas.data[0]")
    _, peak_hz = max(zip(curve["y"], curve["x"], strict=True))
    (outer_hz,) = [hz for name, hz in lines_of(envelope).items() if "outer" in name.lower()]
    assert peak_hz == pytest.approx(outer_hz, rel=0.03)


@pytest.mark.thorough
def test_a_machines_page_has_trends_and_a_spectrum_with_its_fault_lines(demo, page):
    page.goto(demo.sign_in_link)
    page.get_by_role("link", name="Bearing endurance rig (simulated)").click()

    oil = plot(page, "oil").locator(".canvas").evaluate("canvas => canvas.data.at(-1).y")
    assert 55 < [value for value in oil if value][-1] < 61
    marked = lines_of(plot(page, "Spectrum of housing_1"))
    for bearing_hz in (107.5, 162.5):  # a 6205's outer and inner race at 1800 rpm
        assert any(hz == pytest.approx(bearing_hz, rel=0.01) for hz in marked.values()), marked


def test_an_alert_appears_by_itself_as_text_and_can_be_acknowledged(platform, page):
    machine = platform.add_machine(name=MARKUP, channels={MARKUP: OIL})
    page.goto(platform.sign_in_link)
    page.goto(f"{platform.url}/machines/{machine}")
    expect(page.get_by_text("Nothing has come from this machine yet")).to_be_visible()

    platform.send(machine, [readings([0, 1], time.time_ns() - 2 * SECOND, **{MARKUP: [60, 75]})])

    expect(page.locator(".alert")).to_contain_text(f"{MARKUP}, {MARKUP}: reached 75 °C")
    plot(page, MARKUP)
    page.get_by_role("button", name="Acknowledge").click()
    expect(page.locator(".alert")).to_contain_text("Acknowledged")
    assert len(platform.items("/alerts", machine=machine, state="acknowledged")) == 1
    assert page.locator("main img").count() == 0


def test_a_page_says_when_it_has_lost_the_server(platform, page):
    page.goto(platform.sign_in_link)
    page.expects_errors = True
    page.context.set_offline(True)
    expect(page.get_by_text("No contact with the server")).to_be_visible()
    page.context.set_offline(False)
    expect(page.get_by_text("No contact with the server")).to_be_hidden()


def test_a_bearing_is_added_on_the_definition_page_and_a_stale_save_is_refused(platform):
    machine = platform.add_machine(name="Lathe")
    address = f"{platform.url}/machines/{machine}/definition"
    read = re.search(r'name="read" value="(\w+)"', platform.api.get(address).text)[1]

    def save(load):
        text = f"bearings:\n- id: b1\n  designation: 6304 ZZ\n  radial_load_n: {load}"
        return platform.api.post(address, data={"definition": text, "read": read})

    refused = save("5 mm").text
    assert "bearings[0].radial_load_n" in refused
    assert "radial_load_n: 5 mm</textarea>" in refused
    assert save("10 kgf").status_code == 303
    assert "Somebody has changed" in save("20 kgf").text
    assert round(platform.get(f"/machines/{machine}")["bearings"][0]["radial_load_n"]) == 98


def test_a_token_is_revoked_only_after_a_question(platform, page):
    platform.api.post("/tokens", json={"name": "booking kiosk"}).raise_for_status()
    page.goto(platform.sign_in_link)
    page.goto(f"{platform.url}/tokens")
    revoke, asked = page.get_by_role("button", name="Revoke booking kiosk"), []

    page.once("dialog", lambda question: (asked.append(question.message), question.dismiss()))
    revoke.click()
    assert asked == ["Revoke booking kiosk?"]
    assert "booking kiosk" in [token["name"] for token in platform.items("/tokens")]

    page.once("dialog", lambda question: question.accept())
    revoke.click()
    expect(revoke).to_have_count(0)
