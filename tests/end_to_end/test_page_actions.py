"""From an alert to the recorded replacement in Chromium, and who may do that."""

import csv
import io
import signal
from base64 import b64encode

import pytest
from playwright.sync_api import expect

from support.host import eventually
from support.shelf import shelved
from support.web import serving

pytestmark = pytest.mark.slow

OLD = "ACME_HD4000_OLD"
ODD = "=1+1 <b>x</b> \"q\" 'r' `s` @all"


@pytest.fixture
def shelf(tmp_path):
    with shelved(tmp_path) as shelf:
        yield shelf


@pytest.fixture
def daemon(shelf):
    shelf.insert("sdb", "OLD", raw={5: 401, 197: 120, 187: 60, 198: 120})
    return shelf.start("[web]\nactions = true\n[estimators.replacement]\nfailure_cost = 10")


def click(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def kinds(daemon):
    return [event["kind"] for event in daemon.api(f"drives/{OLD}")["events"]]


@pytest.mark.parametrize("width", [360, 1280])
def test_from_the_alert_to_the_recorded_replacement(shelf, page, width):
    page.set_viewport_size({"width": width, "height": 740})
    page.goto("/")
    page.get_by_role("link", name="Alerts 1").click()
    present, dialog = page.get_by_label("Present alerts"), page.get_by_role("dialog")
    expect(present).to_contain_text("It is in slot 1 of enclosure 500a.")
    present.get_by_text("What to do").click()
    expect(present.locator("li code").first).to_contain_text("driveward status")

    click(present, "Snooze")
    dialog.get_by_label("A week").check()
    click(dialog, "Snooze")
    expect(present).to_contain_text("snoozed until")
    click(page.locator("#outcome"), "Undo")
    expect(present).to_contain_text("firing since")

    click(present, "Record replacement")
    expect(dialog).to_contain_text("This drive still answered")
    click(dialog, "Cancel")
    shelf.insert("sdb", "NEW", hours=1)
    expect(present).to_contain_text("ACME_HD4000_NEW has taken its slot")
    click(present, "Record replacement")
    dialog.get_by_label("Yes, it had failed.").check()
    dialog.get_by_label("Note").fill("RMA 7")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    click(dialog, "Record")

    expect(page.locator("#outcome")).to_contain_text(f"Recorded the replacement of {OLD}")
    expect(present).to_have_text("There is no alert.")
    page.get_by_label("Past alerts").get_by_role("link", name=OLD).first.click()
    expect(page.locator("h1").first).to_contain_text("retired")
    expect(page.locator("tr", has_text="RMA 7")).to_have_count(2)
    shelf.counts(failures=1)

    click(page.locator("tr", has_text="RMA 7").first, "Undo")
    click(dialog, "Undo")
    expect(page.locator("#outcome")).to_contain_text("Withdrew the failure")
    shelf.counts(failures=0)


def test_what_people_write_stays_text_on_the_page_in_messages_and_in_csv(shelf, daemon, page):
    shelf.insert("sdc", ODD)
    daemon.when(lambda metrics: ODD in metrics.states)
    name = daemon.api("drives?search=@all")["items"][0]["drive"]
    page.goto(f"/#/drives/{name}")
    click(page, "Edit label")
    page.get_by_label("Label, which").fill(ODD)
    page.get_by_label("Note").fill(f"-{ODD}")
    page.get_by_label("warranty").fill("2099-03-14")
    click(page, "Save")
    expect(page.locator("dd", has_text=ODD)).to_have_count(3)
    click(page, "Record failure")
    page.get_by_role("dialog").get_by_label("Note").fill(ODD)
    click(page, "Record")
    expect(page.locator(".alert")).to_contain_text(f"labelled {ODD}.")
    expect(page.locator("main")).to_contain_text("under a warranty that ends on 2099-03-14")
    assert page.locator("main b, #outcome b, main p code:visible").count() == 0

    told = shelf.hears("DriveFailing")[-1]
    assert told.count("=1+1 ") == 2
    assert not set("<>@") & set(told)
    rows = csv.DictReader(io.StringIO(shelf.host.ask("plan", "--csv").stdout))
    row = next(row for row in rows if row["name"] == name)
    assert (row["serial"], row["label"], row["note"]) == (f"'{ODD}", f"'{ODD}", f"'-{ODD}")
    assert daemon.scrape().all("drive_slot_info", label=ODD)


def test_another_site_cannot_act_through_the_operators_browser(daemon, browser):
    forge = """async (url) => {
        const body = JSON.stringify({ drive: "OLD" });
        await fetch(url, { method: "POST", mode: "no-cors", body });
        const headers = { "Content-Type": "application/json" };
        return fetch(url, { method: "POST", headers, body }).then(() => "sent", () => "refused");
    }"""
    with serving(lambda *_: (200, "elsewhere")) as other, browser.new_context() as context:
        page = context.new_page()
        page.goto(f"http://{other}/")
        assert page.evaluate(forge, f"{daemon.url}/api/v1/actions/failure") == "refused"
    assert kinds(daemon) == []


def test_a_request_that_is_foreign_or_wrong_changes_nothing(daemon):
    for headers, values, status, cause in [
        ({"Host": "rebound.example"}, {}, 403, "add it to names"),
        ({"Origin": "http://other.example"}, {}, 403, "another site"),
        ({"Origin": "null"}, {}, 403, "another site"),
        ({"Sec-Fetch-Site": "same-site"}, {}, 403, "another site"),
        ({"Content-Type": "text/plain"}, {}, 415, "application/json"),
        ({}, {"note": "x" * 20_000}, 413, "at most 16,384 bytes"),
        ({}, {"drive": "NOBODY"}, 400, "no drive has the name"),
        ({}, {"when": 1}, 400, "when: Extra inputs"),
        ({}, {"note": "\ud800"}, 400, "Invalid JSON"),
    ]:
        answer, body = daemon.act("failure", headers, **{"drive": "OLD"} | values)
        assert (answer, cause in body["error"]) == (status, True), body
    assert daemon.act("replacement", drive="OLD")[1]["error"] == "failed: Field required"
    assert "never was" in daemon.act("acknowledge", alert=99)[1]["error"]
    assert "did you mean snooze?" in daemon.act("snoze")[1]["error"]
    assert daemon.get("/api/v1/actions/failure")[0] == 405
    assert kinds(daemon) == []

    _, done = daemon.act("replacement", {"Host": "NAS:80"}, drive="OLD", failed=True)
    assert daemon.act(**done["undo"])[0] == 200
    assert kinds(daemon) == ["failure", "replacement", "withdrawal", "withdrawal"]


def basic(password):
    return {"Authorization": "Basic " + b64encode(f"op:{password}".encode()).decode()}


def test_only_the_password_turns_actions_on_and_guessing_it_is_stopped(shelf):
    host, bearer = shelf.host, {"Authorization": "Bearer scraper"}
    daemon = shelf.start()
    assert not daemon.api("status")["actions"]
    assert daemon.act("accept", drive="KEPT")[0] == 403

    host.write("password", "right")
    host.write("token", "scraper")
    host.configure('[web]\nusername = "op"\npassword_file = "password"\ntoken_file = "token"')
    daemon.process.send_signal(signal.SIGHUP)
    eventually(lambda: daemon.get("/")[0] == 401)
    offers = [{}, bearer, basic("scraper"), basic("right")]
    assert [daemon.act("accept", o, drive="KEPT")[0] for o in offers] == [401, 403, 403, 200]

    assert {daemon.get("/", **basic("stale"))[0] for _ in range(20)} == {401}
    guessed = [daemon.get("/", **basic(guess))[0] for guess in [*range(10), "right"]]
    assert guessed == [401] * 9 + [429] * 2
    assert daemon.get("/metrics", **bearer)[0] == 200
