import logging
import sys

import pytest

from driveward._config.source import ConfigSource
from driveward.plugin import Alert, NotifierSettings, PluginError
from driveward_plugins.notifiers._alertmanager import AlertmanagerNotifier, AlertmanagerSettings
from driveward_plugins.notifiers._apprise import AppriseNotifier, AppriseSettings
from driveward_plugins.notifiers._log import LogNotifier
from support.inbox import receiving
from support.prometheus import free_address
from support.tls import certify, server_context


def alert(drive="D1", severity="warning", summary="Soon."):
    labels = {"instance": "nas", "drive": drive, "serial": ""}
    return Alert(name="Due", severity=severity, labels=labels, summary=summary)


@pytest.fixture
def inbox():
    with receiving() as inbox:
        yield inbox


def alertmanager(inbox, **settings):
    return AlertmanagerNotifier(AlertmanagerSettings(url=f"http://{inbox.address}", **settings))


def apprise(host, **urls):
    return AppriseNotifier(AppriseSettings(**{k: host.write(k, url) for k, url in urls.items()}))


def restarted(notifier):
    successor = type(notifier)(notifier.settings)
    successor.checkpoint = notifier.checkpoint
    return successor


def test_an_alert_is_logged_once_when_it_starts_and_once_when_it_resolves(caplog):
    caplog.set_level(logging.INFO, "driveward.alerts")
    notifier = LogNotifier(NotifierSettings())
    for alerts in ([alert()], [alert(summary="Sooner.")], [], []):
        notifier.notify(alerts)
    assert caplog.messages == ["Due: Soon.", "Due resolved: D1"]


def test_alertmanager_is_told_of_one_start_and_an_end_that_keeps_moving(inbox):
    notifier = alertmanager(inbox, labels={"site": "north"})
    notifier.notify([alert()])
    restarted(notifier).notify([alert(summary="Sooner.")])
    (first,), (second,) = inbox.messages
    own = {"alertname": "Due", "severity": "warning", "instance": "nas", "drive": "D1"}
    assert first["labels"] == second["labels"] == own | {"site": "north"}
    assert first["startsAt"] == second["startsAt"] < first["endsAt"] < second["endsAt"]


@pytest.mark.parametrize("status", [302, 503])
def test_alertmanager_is_told_of_a_resolution_until_it_takes_it(inbox, status):
    notifier = alertmanager(inbox)
    notifier.notify([alert()])
    inbox.status = status
    with pytest.raises(PluginError, match=f"answered {status}"):
        notifier.notify([])
    inbox.status = 200
    notifier.notify([])
    notifier.notify([])
    (firing,), (resolved,), (repeated,) = inbox.messages
    assert repeated["endsAt"] == resolved["endsAt"] < firing["endsAt"]


@pytest.mark.parametrize("folder", ["held", "."])
def test_a_relative_token_file_is_a_credential_or_else_lies_beside_the_config(
    inbox, host, monkeypatch, folder
):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(host.folder / "held"))
    host.write("token", "beside\n")
    token = host.write(f"{folder}/token", "s3cret\n")
    host.configure(
        '[web]\ntoken_file = "token"\n'
        f'[notifiers.alertmanager]\nurl = "http://{inbox.address}"\ntoken_file = "token"'
    )
    assert ConfigSource(host.config).load().web.token_file == token
    assert host.ask("test-alert", "alertmanager", "--for", "0.01s").exit_code == 0
    assert inbox.headers[0]["Authorization"] == "Bearer s3cret"


def test_a_password_goes_only_to_a_server_that_the_given_authority_vouches_for(
    host, program, tmp_path
):
    certify(program("openssl"), tmp_path)
    with receiving(server_context(tmp_path)) as inbox:
        login = {
            "url": f"https://{inbox.address}",
            "username": "me",
            "password_file": host.write("password", "s3cret\n"),
        }
        with pytest.raises(PluginError, match="CERTIFICATE_VERIFY_FAILED"):
            AlertmanagerNotifier(AlertmanagerSettings(**login)).notify([alert()])
        trusting = AlertmanagerSettings(**login, ca_file=tmp_path / "cert.pem")
        AlertmanagerNotifier(trusting).notify([alert()])
    assert [each["Authorization"] for each in inbox.headers] == ["Basic bWU6czNjcmV0"]


def test_a_password_in_the_url_is_refused_and_not_shown(host):
    host.configure('[notifiers.alertmanager]\nurl = "http://me:s3cret@127.0.0.1:9093"')
    refusal = host.refusal("check-config")
    assert ("keep secrets out of url" in refusal, "s3cret" in refusal) == (True, False)


@pytest.mark.slow
def test_apprise_tells_each_change_once_and_all_that_changed_in_one_message(inbox, host):
    notifier = apprise(host, urls_file=f"# chat\njson://{inbox.address}/\n")
    for alerts in (
        [alert(), alert("D2")],
        [alert(summary="Sooner."), alert("D2")],
        [alert(severity="critical"), alert("D2")],
        [alert(), alert("D2")],
        [],
    ):
        notifier = restarted(notifier)
        notifier.notify(alerts)
    assert [(message["type"], message["title"]) for message in inbox.messages] == [
        ("warning", "Warning on nas: Due, and 1 more"),
        ("failure", "Critical on nas: Due"),
        ("success", "Resolved on nas: Due, and 1 more"),
    ]


def test_a_pager_gets_only_the_critical_and_its_outage_repeats_nothing_elsewhere(inbox, host):
    alerts = [alert(), alert("D2", "critical", "Now.")]
    with receiving() as pager:
        notifier = apprise(
            host,
            urls_file=f"json://{inbox.address}/",
            critical_urls_file=f"json://{pager.address}/",
        )
        pager.status = 500
        with pytest.raises(PluginError, match="URL 1 in critical_urls_file"):
            notifier.notify(alerts)
        pager.status = 200
        notifier.notify(alerts)
    assert [message["message"] for message in pager.messages] == ["Due (critical): Now."]
    assert len(inbox.messages) == 1


def test_a_drives_name_makes_no_tag_mention_or_link(inbox, host):
    odd = '<!channel> <b>@everyone</b> [x](y) "{{ 1 }}"'
    apprise(host, urls_file=f"json://{inbox.address}/").notify([alert(summary=odd)])
    text = inbox.messages[0]["message"]
    assert (set(text) & set("<>@[]"), "everyone" in text, '"{{ 1 }}"' in text) == (set(), 1, 1)
    alertmanager(inbox).notify([alert(odd)])
    assert inbox.messages[1][0]["labels"]["drive"] == odd


@pytest.mark.parametrize("url", ["json://me:s3cret@{}/s3cret", "nonsense://s3cret@{}", "s3cret"])
def test_an_apprise_url_shows_nowhere(host, caplog, url):
    caplog.set_level(logging.DEBUG)
    notifier = apprise(host, urls_file=url.format(free_address()))
    with pytest.raises(PluginError, match="URL 1 in urls_file") as raised:
        notifier.notify([alert()])
    assert "s3cret" not in f"{raised.value} {caplog.text} {notifier.checkpoint}"


def test_without_apprise_the_error_names_the_extra(inbox, host, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    with pytest.raises(PluginError, match=r"driveward\[apprise\]"):
        apprise(host, urls_file=f"json://{inbox.address}/").notify([])


def test_the_test_alert_fires_and_resolves_and_a_failure_is_named(inbox, host):
    urls = host.write("urls", f"json://{inbox.address}/")
    host.configure(
        f'[notifiers.apprise]\nurls_file = "{urls}"\n'
        f'[notifiers.alertmanager]\nurl = "http://{free_address()}"'
    )
    result = host.ask("test-alert", "--for", "0s")
    assert (result.exit_code, "the test failed for alertmanager" in result.stderr) == (1, True)
    assert [message["title"] for message in inbox.messages] == [
        "Warning on nas: DrivewardTest",
        "Resolved on nas: DrivewardTest",
    ]
    assert "did you mean apprise?" in host.refusal("test-alert", "aprise")
