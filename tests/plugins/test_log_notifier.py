import logging

from driveward.plugin import Alert, NotifierSettings
from driveward_plugins.notifiers._log import LogNotifier


def test_an_alert_is_logged_once_when_it_starts_and_once_when_it_resolves(caplog):
    caplog.set_level(logging.INFO, "driveward.alerts")
    notifier = LogNotifier(NotifierSettings())
    for summaries in (["in 9 days"], ["in 8 days"], [], []):
        labels = {"drive": "D1"}
        notifier.notify(
            [Alert(name="Due", severity="warning", labels=labels, summary=s) for s in summaries]
        )
    assert caplog.messages == ["Due: in 9 days", "Due resolved: D1"]
