import json
import re
import shutil

import pytest

from tests.studies.targets.streams import FOUR, SAMPLES, stream

NAME = '</script><img src=x onerror="document.title=1"> & %{x}'


def charts_of(path):
    return json.loads(re.search(r'id="report-data">(.*?)</script>', path.read_text("utf-8"), re.DOTALL)[1])["charts"]


def test_draws_the_three_curves(targets, tmp_path):
    assert targets.write_report(FOUR, tmp_path / "page.html", min_approach_k=10).hot_utility_kw == 600
    composite, grand, modified = (chart["data"] for chart in charts_of(tmp_path / "page.html"))
    assert (composite[1]["x"], composite[1]["y"]) == ([400, 2600, 6100], [50, 160, 210])
    assert grand[0]["x"] == [400, 200, 0, 1500, 600]
    assert [trace["y"] for trace in modified] == [[60, 160, 170], [160, 180, 260]]


def test_draws_the_slices_that_need_most(targets, tmp_path):
    streams = [stream("h", 90, 80, hour + 1, hours=(hour, hour + 1)) for hour in range(15)]
    targets.write_report(streams, tmp_path / "page.html", min_approach_k=10, cycle_h=24)
    headings = re.findall(r">(\d+) to \d+ h</h2>", (tmp_path / "page.html").read_text("utf-8"))
    assert list(map(int, headings)) == list(range(3, 15))


def test_never_overwrites_the_table(targets, tmp_path):
    path = shutil.copy(SAMPLES / "streams.csv", tmp_path)
    with pytest.raises(ValueError, match="would be overwritten"):
        targets.write_report(path, path, min_approach_k=10)


@pytest.mark.system("chromium")
def test_in_a_browser_it_is_drawn_offline_and_names_stay_text(targets, tmp_path):
    from playwright.sync_api import sync_playwright

    path = tmp_path / "page.html"
    targets.write_report([stream(NAME, 90, 40, 2, hours=(0, 1)), stream("c", 20, 60, 1)], path, min_approach_k=10)
    flags = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        assert page.locator(".chart:has(path.js-line)").count() == 1 + 3 + 3
        assert page.get_by_role("cell", name=NAME, exact=True).count() == 1
        assert (page.locator("img").count(), errors, requests) == (0, [], [path.as_uri()])
        browser.close()
