"""Against the real Alertmanager, whose clock is not this host's."""

import json
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest

from driveward.plugin import Alert, PluginError
from driveward_plugins.notifiers import _alertmanager
from driveward_plugins.notifiers._alertmanager import AlertmanagerNotifier, AlertmanagerSettings
from support.host import get
from support.inbox import receiving
from support.prometheus import free_address, routing

ALERT = Alert(name="Due", severity="warning", labels={"drive": "D1"}, summary="Soon.")


@pytest.fixture
def replica(program, tmp_path):
    with ExitStack() as running:

        def start(name):
            (folder := tmp_path / name).mkdir()
            return running.enter_context(
                routing(program("prometheus-alertmanager"), folder, free_address())
            )

        yield start


@pytest.fixture
def set_clock(monkeypatch):
    def set_clock(ahead):
        class Skewed(datetime):
            @classmethod
            def now(cls, tz=None):
                return datetime.now(tz) + ahead

        monkeypatch.setattr(_alertmanager, "datetime", Skewed)

    return set_clock


def firing(address):
    return len(json.loads(get(f"http://{address}/api/v2/alerts")[1]))


@pytest.mark.parametrize("seconds", [0.005, 1.9, 600, 3 * 86_400, -0.005, -600, -3 * 86_400])
def test_an_alert_fires_and_resolves_under_skew_either_way(replica, set_clock, seconds):
    set_clock(timedelta(seconds=seconds))
    settings = AlertmanagerSettings(url=f"http://{(address := replica('a'))}")
    checkpoint, seen = "", []
    for alerts in ([ALERT], [], [ALERT], []):
        notifier = AlertmanagerNotifier(
            settings
        )  # As after a restart, it must learn the skew anew.
        notifier.checkpoint = checkpoint
        notifier.notify(alerts)
        checkpoint = notifier.checkpoint
        seen.append(firing(address))
    assert seen == [1, 0, 1, 0]


def test_every_replica_gets_every_alert_although_one_is_down(replica):
    first, down, last = replica("a"), free_address(), replica("b")
    urls = [f"http://{address}" for address in (first, down, last)]
    notifier, seen = AlertmanagerNotifier(AlertmanagerSettings(url=urls)), []
    for alerts in ([ALERT], []):
        with pytest.raises(PluginError, match=f"^http://{down} cannot be reached[^;]*$"):
            notifier.notify(alerts)
        seen.append((firing(first), firing(last)))
    assert seen == [(1, 1), (0, 0)]


def test_a_resolution_is_repeated_for_a_while_and_kept_for_a_replica_that_is_away(set_clock):
    with receiving() as inbox:
        notifier = AlertmanagerNotifier(AlertmanagerSettings(url=f"http://{inbox.address}"))

        def sent(minutes, alerts=()):
            set_clock(timedelta(minutes=minutes))
            notifier.notify(alerts)
            return len(inbox.messages[-1])

        assert [sent(0, [ALERT]), sent(1), sent(10), sent(20), sent(21)] == [1, 1, 1, 1, 0]
        sent(30, [ALERT])
        inbox.status = 503
        for minutes in (31, 300):
            with pytest.raises(PluginError):
                sent(minutes)
        inbox.status = 200
        assert (sent(301), notifier.checkpoint) == (1, "{}")
