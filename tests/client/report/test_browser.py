"""Reports in headless Chromium."""

import shutil
from contextlib import contextmanager

import pytest

from tests.client.report.plans import HOSTILE, Report, two_boilers
from tests.orchestrator.planning.cases import solve

pytestmark = pytest.mark.system("chromium")

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a plan's report offline, and fails on any message, dialog or request."""

    @contextmanager
    def open_report(plan):
        report, events = Report(plan, tmp_path), []
        # The reader's own zone must not matter.
        context = browser.new_context(offline=True, timezone_id="America/Lima", viewport={"width": 1280, "height": 900})
        context.set_default_timeout(60_000)
        page = context.new_page()
        page.on("console", lambda message: events.append(message.text))
        page.on("pageerror", lambda error: events.append(str(error)))
        page.on("dialog", lambda dialog: (events.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url.startswith("blob:") or events.append(request.url))
        page.goto(report.path.as_uri())
        page.wait_for_selector(f'body[data-drawn="{len(report.charts)}"]')
        yield page
        context.close()
        assert events == [report.path.as_uri()]

    return open_report


def point_at(page, chart, share):
    """The place at a share of the chart's time axis, in its top panel."""
    area = page.locator(f"#chart-{chart} .nsewdrag").first
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def hover(page, chart, share):
    page.mouse.move(*point_at(page, chart, share))
    labels = page.locator(f"#chart-{chart} .hoverlayer text")
    labels.first.wait_for()
    return labels.all_text_contents()


@pytest.mark.parametrize("name", ["town", "batch-plant", "heat-cascade", "latent-store", "power_plant", "two_boilers"])
def test_every_chart_is_drawn(opened, planned, name):
    with opened(planned(name)) as page:
        marks = page.eval_on_selector_all(
            ".chart", "charts => charts.map(chart => chart.querySelectorAll('.trace path[d], .hm image').length)"
        )
        assert len(marks) >= 3
        assert all(marks)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1280
        buttons = page.locator("#chart-0 .modebar-btn").evaluate_all("all => all.map(each => each.dataset.title)")
        assert buttons[1:] == ["Zoom", "Pan", "Reset axes"]
        assert page.locator("a:not([href^='#section'])").count() == 0


def test_hostile_names_are_shown_as_text(opened, planned):
    plan = planned("tank_plant", HOSTILE)
    plan.case_name, plan.currency = HOSTILE[0], HOSTILE[2]
    heater, tank, load, fuel = HOSTILE
    with opened(plan) as page:
        assert page.title() == HOSTILE[0]
        assert page.locator("h3").first.text_content() == f"Heat for {load}"
        assert {heater, tank, f"{fuel} price"} <= set(page.locator("#chart-0 .legendtext").all_text_contents())
        labels = hover(page, 0, 0.25)
        assert f"{heater}: 500.0 kW" in labels
        assert [label for label in labels if label.startswith(tank)] == [f"{tank}: -300.0 kW"]
        assert f"{fuel} price: 10.0 {plan.currency}/MWh" in labels
        schedule = page.locator("figure:has(> h3:text-is('Units')) .chart").get_attribute("id").removeprefix("chart-")
        assert hover(page, schedule, 0.25)[0].startswith(heater)
        assert page.locator("main img, main a:not(.modebar-btn), main script").count() == 0


def test_the_repeated_hour_under_the_pointer(opened, client):
    horizon = {"start": "2026-10-25T00:00", "time_zone": "Europe/Paris", "step_minutes": 60, "periods": 5}
    with opened(solve(client, two_boilers([100, 200, 300, 400, 500], horizon=horizon))) as page:
        labels = hover(page, 0, 3.1 / 5)
        assert labels[0] == "Sun 25 Oct 02:00 (UTC+01:00) to 03:00"
        assert "cheap: 400.0 kW" in labels


def test_charts_zoom_together_save_and_print(opened, planned):
    ranges = "charts => charts.slice(0, 3).map(chart => chart.layout.xaxis.range.map(Math.round))"
    with opened(planned("town")) as page:
        page.mouse.move(*point_at(page, 0, 0.25))
        page.mouse.down()
        page.mouse.move(*point_at(page, 0, 0.5), steps=3)
        page.mouse.up()
        page.locator("#chart-2 .xtick", has_text="07:00").wait_for()
        assert page.eval_on_selector_all(".chart", ranges) == [[6, 12]] * 3
        page.locator("#chart-1 [data-title='Reset axes']").dispatch_event("click")
        page.locator("#chart-2 .xtick", has_text="22:00").wait_for()
        assert page.eval_on_selector_all(".chart", ranges) == [[0, 24]] * 3

        with page.expect_download() as download:
            page.locator("#chart-0 .modebar-btn").first.dispatch_event("click")
        assert download.value.path().read_bytes().startswith(b"\x89PNG")

        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert page.locator("#chart-0 .main-svg").first.get_attribute("width") == "880"
