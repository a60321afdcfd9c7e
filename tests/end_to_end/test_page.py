"""The API, and the page in headless Chromium, on one daemon."""

import json
import re
from contextlib import closing
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from support.paths import ROOT
from support.showcase import DRIVES, MARKUP, showcase

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with closing(showcase(tmp_path_factory.mktemp("showcase"))) as host:
        yield host


@pytest.fixture(scope="module")
def daemon(host):
    host.once()  # An earlier round begins the track record.
    return host.start().ready()


def keys_of(value):
    if isinstance(value, list):
        return set().union(*map(keys_of, value))
    if not isinstance(value, dict):
        return set()
    named_freely = ("counters", "history", "faults", "states", "kernel_errors", "labels")
    return set(value) | keys_of([item for key, item in value.items() if key not in named_freely])


def test_the_manual_has_every_key_of_the_api_and_no_other(daemon):
    routes = [
        "status",
        "alerts/present",
        "drives/M1_S007",
        "drives/" + daemon.api("drives")["items"][0]["drive"],
    ]
    answers = [daemon.api(route) for route in routes + daemon.api("status")["tables"]]
    reference = (ROOT / "docs/reference/api.md").read_text().split("## Keys")[1].split("\n## ")[0]
    documented = set()
    for key in re.findall(r"`(\w+)`(±?)", "".join(re.findall(r"(?m)^\|[^|]*\|(.*)", reference))):
        documented |= {key[0] + end for end in (("", "_lower", "_upper") if key[1] else ("",))}
    assert keys_of(answers) == documented


def test_the_api_status_and_the_metrics_agree(host, daemon):
    pages = [daemon.api(f"drives?limit=50&offset={offset}") for offset in (0, 50, 100)]
    drives, metrics = [drive for page in pages for drive in page["items"]], daemon.scrape()
    assert drives == host.json("status")
    assert len(drives) == DRIVES
    assert {page["total"] for page in [*pages, daemon.api("drives?offset=999")]} == {DRIVES}
    assert [drive["state"] for drive in drives[:3]] == ["failed", "unreadable", "active"]
    assert drives[1]["failure_probability_365d"] is None
    risk = metrics.value("drive_failure_probability", drive="M1_S007", horizon="365d")
    assert (drives[2]["drive"], drives[2]["failure_probability_365d"]) == ("M1_S007", risk)
    for table, name in (("arrays", "array"), ("groups", "group")):
        (row,) = daemon.api(table)["items"]
        loss = metrics.value("array_loss_probability", array=row[name], horizon="30d")
        assert row["loss_probability_30d"] == loss > 0

    shown = host.ask("status", "--limit", 2)
    assert f"The worst 2 of {DRIVES} drives" in shown.stdout
    assert "warning: broken: <img" in shown.stderr


def test_the_plan_is_that_of_the_command(host, daemon):
    lines = host.json("plan")
    calendar = [
        (row["name"], f"{datetime.fromtimestamp(row['replace_on'], UTC):%F}")
        for row in daemon.api("replacements")["items"]
    ]
    assert calendar == [(x["name"], x["replace_on"]) for x in lines if x["type"] == "drive"] != []
    orders = {row["model_key"]: row["order"] for row in daemon.api("spares")["items"]}
    assert orders == {line["model"]: line["order"] for line in lines if line["type"] == "order"}


def test_steps_and_clusters_come_out_as_on_paper(daemon):
    (model,) = daemon.api("models?name=OLD")["items"]
    # One of four fails, one leaves, and one of the last two fails.
    steps = {"age_hours": [0, 100, 300, 400], "survival": [1, 3 / 4, 3 / 8, 3 / 8]}
    assert model["kaplan_meier"] == steps
    curve = model["curve"]
    assert all(
        far for far, age in zip(curve["extrapolated"], curve["age_hours"], strict=True) if age > 500
    )
    (cluster,) = daemon.api("clusters")["items"]
    assert cluster["unavailability"] == pytest.approx(1 / (99 + 1), rel=1e-4)
    assert cluster["misses_target"]


@pytest.mark.parametrize(
    ("route", "status", "cause"),
    [
        ("drives?limit=0", 400, "limit: '0' is not a whole number from 1 to 1,000"),
        ("drives?offset=-1", 400, "offset: '-1' is not a whole number"),
        ("drives?offset=" + "9" * 5000, 400, "is not a whole number"),
        ("drives?state=faild", 400, "did you mean failed?"),
        ("drives?serch=x", 400, "did you mean search?"),
        ("drives?limit=1&limit=2", 400, "limit: give it once"),
        ("drives?search=" + "x" * 201, 400, "at most 200 characters"),
        ("models?state=failed", 400, "'state' is no parameter"),
        ("drives/%ff%00", 404, "no watched drive has the name"),
        ("disks", 404, "no table 'disks'"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_bad_request_is_told_its_cause(daemon, route, status, cause):
    answer, body = daemon.get(f"/api/v1/{route}")
    assert answer == status
    assert cause in json.loads(body)["error"]


def test_paging_search_and_a_drives_own_view(page):
    policy = page.goto("/").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    expect(page.locator("#notices")).to_contain_text("SIMULATED")
    unread = page.locator("tbody tr", has_text="unreadable")
    expect(unread.locator(".number")).to_have_text(["\N{EN DASH}"] * 4)

    page.get_by_role("link", name="Last").click()
    expect(page.locator(".pager")).to_contain_text(f"101 to {DRIVES} of {DRIVES}")
    page.get_by_role("searchbox").press_sequentially("m1 s00")
    expect(page.locator("tbody tr")).to_have_count(10)
    page.keyboard.type("7")
    expect(page.locator("tbody tr")).to_have_count(1)

    page.get_by_role("link", name="M1_S007").click()
    expect(page.get_by_role("img", name="reallocated sectors", exact=True)).to_be_visible()
    expect(page.locator("main")).to_contain_text("reallocated sectors: 700")
    expect(page.locator(".chart .extrapolated").last).to_be_attached()
    page.go_back()
    expect(page.get_by_role("searchbox")).to_have_value("m1 s007")


@pytest.mark.parametrize("width", [360, 1280])
def test_markup_stays_text_and_no_view_is_wider_than_the_screen(page, daemon, width):
    page.set_viewport_size({"width": width, "height": 800})
    odd = daemon.api("drives?state=failed")["items"][0]["drive"]
    for view, text in {
        "drives": MARKUP,
        f"drives/{odd}": MARKUP + "WWW",
        "alerts": MARKUP,
        "models": MARKUP.upper(),
        "plan": MARKUP.upper(),
        "arrays": "3.7 days",
    }.items():
        page.goto(f"/#/{view}")
        expect(page).to_have_title(f"{view.split('/')[-1]} · driveward")
        expect(page.locator("main")).to_contain_text(text)
        expect(page.locator("#notices")).to_contain_text(f"Fault in broken: {MARKUP}")
        assert page.locator("body script, main img, #notices img").count() == 0
        assert not re.search("NaN|undefined|null|Infinity", page.inner_html("main")), view
        assert page.evaluate("document.documentElement.scrollWidth") <= width, view


def test_a_fault_tree_is_drawn_and_the_page_is_read_only(page):
    page.goto("/#/arrays")
    tree = page.get_by_role("group", name="The fault tree pair")
    expect(tree.locator(".gate")).to_contain_text("fails when all inputs have")
    tree.get_by_role("link").click()
    expect(page.locator("h1").first).to_contain_text("M1_S007")
    expect(page.locator("tr", has_text="5 Reallocated Sector Ct")).to_contain_text("from 0")
    expect(page.locator("tr", has_text="Short offline")).to_contain_text("read failure")
    assert page.get_by_role("button").count() == 0


def test_a_packed_original_is_in_the_api_but_not_among_the_counters_shown(host, daemon, page):
    packed = daemon.api("drives/M1_S007")["counters"]["reallocated_sectors_raw"]
    page.goto("/#/drives/M1_S007")
    expect(page.locator("main")).to_contain_text("reallocated sectors: 700")
    for shown in (page.inner_text("main"), host.ask("status", "S007").stdout):
        assert "pending sectors" in shown
        assert f"{packed:,.0f}" not in shown


def test_stale_findings_a_lost_estimator_and_a_silent_daemon_are_told(page, daemon):
    status = daemon.api("status")
    status |= {"stale": True, "time": status["round_time"] + 3 * 3600, "tables": ["drives"]}
    page.clock.install()
    page.route("**/status*", lambda route: route.fulfill(json=status))
    page.goto("/#/plan")
    expect(page.locator("#notices")).to_contain_text("Stale: these findings are 3 hours old")
    expect(page.locator("main")).to_contain_text("There are no figures for spares")

    page.route("**/status*", lambda route: route.abort())
    page.clock.fast_forward(6000)
    expect(page.locator("#notices")).to_contain_text("does not answer. What is below may be out")
