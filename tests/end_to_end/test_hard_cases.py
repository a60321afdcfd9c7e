"""Small fleets and flash, as an operator reads them in `status` and on the page."""

import re
from contextlib import closing

import pytest
from playwright.sync_api import expect

from support.hard_cases import hard_cases

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with closing(hard_cases(tmp_path_factory.mktemp("hard"))) as host:
        yield host


@pytest.fixture(scope="module")
def daemon(host):
    return host.start().ready()


@pytest.fixture
def read(host, daemon, page):
    """A drive's line in the list and its own view, from `status` and then from the page."""

    def read(serial):
        [line] = (row for row in host.ask("status").stdout.splitlines() if f"_{serial} " in row)
        page.goto("/")
        row = page.get_by_role("row").filter(has_text=f"_{serial}")
        listed = row.inner_text()
        row.get_by_role("link").click()
        expect(page.get_by_role("heading", name="Forecast")).to_be_visible()
        views = (host.ask("status", serial).stdout, page.locator("main").inner_text())
        return [" ".join(text.split()) for text in (line, views[0], listed, views[1])]

    return read


def test_two_early_failures_raise_a_sibling_s_risk_but_do_not_doom_it(host, read):
    line, shown, row, view = read("HD3")
    [drive] = host.json("status", "HD3")
    assert 0.04 < drive["failure_probability_365d"] < 0.15
    assert drive["replace_by"] is None
    assert drive["residual_life_seconds"] > 200 * 86400
    percent = re.search(r"[\d.]+%", line)[0]
    assert percent in row
    for text in (shown, view):
        assert f"Risk in a year {percent}" in text
        assert re.search(r"Residual life \d{3} days", text)
        assert "2 failures" in text


def test_a_spare_that_falls_to_12_percent_in_a_day_is_due_now_and_alerts(daemon, read):
    line, shown, row, view = read("SPARE")
    for text in (line, row):
        assert re.search(r" now .*It has used 88% of its spare blocks", text)
    for text in (shown, view):
        assert "Its spare blocks fell from 100% to 12% in 1 day." in text
        assert "to failure" not in text
    assert re.search(r"DrivewardReplacementDue.*SPARE", daemon.log)


def test_new_media_errors_put_a_drive_above_the_healthy_ones_and_are_its_reason(host, page, read):
    for text in read("ERRORS")[::2]:
        assert text.endswith("Media errors rose from 0 to 500 in 1 day.")
    order = [drive["serial"] for drive in host.json("status") if drive["state"] == "active"]
    assert set(order[:2]) == {"SPARE", "ERRORS"}
    page.goto("/")
    expect(page.get_by_role("row").nth(4)).to_contain_text("ERRORS")


def test_a_rate_without_data_is_called_a_judgement_and_a_far_limit_has_no_date(read):
    line, shown, row, view = read("IDLE")
    for text in (line, shown, row, view):
        assert "about 1%" in text
        assert "judgement" in text
        assert not re.search(r"0\.99%|\b2[1-9]\d\d-", text)
    for text in (shown, view):
        assert "the limit is over ten years away" in text


def test_the_track_record_owns_up_to_failures_that_were_not_foretold(host, daemon, page):
    told = "fewer than 0.1 failures were foretold, and 2 came. That is more than chance explains"
    assert told in " ".join(host.ask("status").stdout.split())
    page.goto("/")
    expect(page.locator("main")).to_contain_text(told)
    metrics = daemon.scrape()
    assert metrics.value("track_record_observed_failures", drives="all") == 2
    # Nine drives were watched for seven days of the thirty, and the others for three and five.
    foretold = metrics.value("track_record_foretold_failures", drives="all")
    assert foretold == pytest.approx(0.002 * (9 * 7 + 3 + 5) / 30, rel=0.01)
