"""Every page, reached by its links, at desktop and phone width and in print."""

import os
import re
from collections import defaultdict
from html import unescape
from pathlib import Path

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.support.browser import DESKTOP, PHONE, scrolls_sideways
from tests.support.pages import page_routes

# With a folder here, each page leaves its pictures there to be looked at.
PICTURES = os.environ.get("RIGWATCH_PICTURES")
NO_PAGES = re.compile(r"/static/|/plots/|\.csv$|/language$|/upload/\{key\}$")
FETCHED_OF_EACH_KIND = 3
MAIN_PAGES = ["/sign-in", "/", "/machines/{machine_id}", "/alerts/{alert_id}", "/calc/{name}"]
# A phone gets the same elements, so only these rules can find something new on it.
BY_WIDTH = ["scrollable-region-focusable"]
# Lesser rules, and the thousands of shapes inside plots, would only take time.
FINDINGS = """async (only) => {
    const grave = axe._audit.rules.filter((rule) => rule.enabled
        && !rule.tags.includes("experimental")
        && ["serious", "critical"].includes(rule.impact)).map((rule) => rule.id);
    if (!grave.includes("color-contrast")) throw Error("axe lists its rules in another way");
    const {violations} = await axe.run({exclude: [".main-svg"]},
        {runOnly: only ?? grave, resultTypes: ["violations"], selectors: false, preload: false});
    return violations.map((found) => `${found.id}: ${found.nodes[0].html.slice(0, 150)}`);
}"""


def reached_by_forms(demo):
    """Return the addresses that no link of the demo leads to."""
    rotor = {"rotor_mass_kg": 8, "speed_rpm": 1500, "method": "influence"}
    planes = [{"radius_mm": 80, "trial_mass_g": 5}]
    job = demo.api.post("/balancing-jobs", json=rotor | {"planes": planes}).json()["id"]
    for amplitude, phase_deg in ((4, 90), (5, 53), (0.2, 10)):
        readings = [{"amplitude": amplitude, "phase_deg": phase_deg}]
        demo.api.post(f"/balancing-jobs/{job}/runs", json={"readings": readings})
    campaigns = "&".join(f"id={one['id']}" for one in demo.items("/fatigue-campaigns")[-2:])
    runs = "&".join(f"run={one['id']}" for one in demo.items("/dyno-runs")[-2:])
    return [f"/fatigue-campaigns/compare?{campaigns}", f"/dyno-runs/compare?{runs}"]


def crawl(demo, routes, waiting):
    """Fetch a few pages of each route, and return the address of each route's fullest."""
    patterns = {route: re.compile(re.sub(r"\{\w+\}", "[^/]+", route)) for route in routes}
    sizes = defaultdict(dict)
    for address in waiting:
        path = address.partition("?")[0]
        route = next((route for route in routes if patterns[route].fullmatch(path)), None)
        if route and address not in sizes[route] and len(sizes[route]) < FETCHED_OF_EACH_KIND:
            reply = demo.api.get(demo.url + address)
            assert reply.status_code == 200, address
            sizes[route][address] = len(reply.text)
            waiting += map(unescape, re.findall(r'<a [^>]*href="(/[^"#]*)', reply.text))
    return {route: max(found, key=found.get) for route, found in sizes.items()}


def faults_of(page, address):
    assert page.goto(address).ok, address
    if page.evaluate("'Plotly' in window"):
        # So tall that every plot is near the screen, and is drawn.
        page.set_viewport_size(DESKTOP | {"height": 3000})
        expect(page.locator("figure[data-plot]:visible:not([data-state])")).to_have_count(0)
    page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(FINDINGS) + ["scrolls sideways"] * scrolls_sideways(page)
    page.set_viewport_size(PHONE)
    narrow = page.evaluate(FINDINGS, BY_WIDTH) + ["scrolls sideways"] * scrolls_sideways(page)
    page.set_viewport_size(DESKTOP)
    return faults + [f"on a phone, {fault}" for fault in narrow]


def take_pictures(page, route):
    Path(PICTURES).mkdir(parents=True, exist_ok=True)
    file = Path(PICTURES, re.sub(r"\W+", "-", route).strip("-") or "fleet")
    for width, size in (("phone", PHONE), ("desktop", DESKTOP)):
        page.set_viewport_size(size)
        page.wait_for_timeout(700)  # plotly follows a new width after a delay of its own
        page.screenshot(path=f"{file}-{width}.png", full_page=True)
    if page.locator(".report, .label").count():
        page.pdf(path=f"{file}.pdf", prefer_css_page_size=True)


@pytest.fixture(scope="module")
def addresses(demo):
    """The address of each route's fullest page. Every route is reached, and every link answers."""
    routes = [path for way, path in page_routes() if way == "GET" and not NO_PAGES.search(path)]
    # The machines that have most to show come first.
    first = ["/sign-in", "/", "/machines/endurance-rig", "/machines/fatigue-rig"]
    found = crawl(demo, routes, first + reached_by_forms(demo))
    assert set(found) == set(routes)
    return found


@pytest.mark.parametrize("which", ["main", pytest.param("all", marks=pytest.mark.thorough)])
def test_pages_are_clean_accessible_and_no_wider_than_a_phone(demo, page, addresses, which):
    faults = []
    for route in MAIN_PAGES if which == "main" else addresses:
        address = addresses[route]
        faults += [f"{address}: {fault}" for fault in faults_of(page, demo.url + address)]
        if PICTURES:
            take_pictures(page, route)
        if route == "/sign-in":
            page.request.get(demo.sign_in_link, max_redirects=0)
    page.emulate_media(color_scheme="dark")
    for address in ("/", addresses["/reports/month"]):
        faults += [f"{address}, dark: {fault}" for fault in faults_of(page, demo.url + address)]
    assert faults == []
