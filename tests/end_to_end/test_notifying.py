"""A demo drive's alert, all the way to a webhook."""

import pytest

from support.host import eventually
from support.inbox import receiving
from support.prometheus import routing, scraping

pytestmark = pytest.mark.slow


def heard(inbox, drive):
    """What Alertmanager has sent of a drive, and to which receiver."""
    return {
        (message["receiver"], alert["labels"]["alertname"], alert["status"])
        for message in inbox.messages
        for alert in message["alerts"]
        if alert["labels"].get("drive") == drive
    }


def paged(inbox):
    pages = [message for message in inbox.messages if message["receiver"] == "pager"]
    return {alert["labels"]["alertname"] for page in pages for alert in page["alerts"]}


def test_a_failing_drive_pages_once_by_every_route_and_resolves_when_it_is_replaced(host, program):
    prometheus, alertmanager = program("prometheus"), program("prometheus-alertmanager")
    page = ("pager", "DrivewardDriveFailing")
    for name in ("ruled", "direct"):
        (host.folder / name).mkdir()
    with (
        receiving() as ruled,
        receiving() as direct,
        receiving() as chat,
        routing(alertmanager, host.folder / "ruled", ruled.address) as after_prometheus,
        routing(alertmanager, host.folder / "direct", direct.address) as after_notifier,
    ):
        urls = host.write("urls", f"json://{chat.address}/")
        host.configure(
            f'[collectors.demo]\ninterval = "1h"\n[notifiers.apprise]\nurls_file = "{urls}"\n'
            f'[notifiers.alertmanager]\nurl = "http://{after_notifier}"'
        )
        host.once("demo")
        assert chat.headers == direct.messages == []

        chat.status = 503
        daemon = host.start()
        with scraping(prometheus, host.folder, daemon.address, alertmanager=after_prometheus):
            (failed,) = daemon.ready().scrape().all("drive_state", state="failed")
            drive = failed.labels["drive"]
            eventually(lambda: chat.headers)
            chat.status = 200
            eventually(lambda: chat.messages and heard(ruled, drive) and heard(direct, drive))
            assert chat.messages[0]["message"].count(f": {drive}") == 1

            assert host.ask("record", "replacement", drive).exit_code == 0
            for inbox in (ruled, direct):
                eventually(lambda inbox=inbox: (*page, "resolved") in heard(inbox, drive))
                assert [each[:2] for each in heard(inbox, drive) if "firing" in each] == [page]
                assert paged(inbox) == {"DrivewardDriveFailing"}, "its array is degraded too"
            eventually(lambda: f"DriveFailing resolved: {drive}" in chat.messages[-1]["message"])
        assert daemon.stop() == 0

        told = len(chat.messages)
        assert host.once().plugins["apprise"] == 1
        assert chat.messages[told:] == [], "a restart repeats nothing"
