"""A drive's whole life under a running daemon: what a person is told, and what is counted."""

import pytest

from support.host import eventually
from support.shelf import shelved

pytestmark = pytest.mark.slow

OLD = "ACME_HD4000_OLD"
SICK = {5: 401, 197: 120, 187: 60, 198: 120}
SLOT = "slot 1 of enclosure 500a"


@pytest.fixture
def shelf(tmp_path):
    with shelved(tmp_path) as shelf:
        yield shelf


def with_a_due_drive(shelf):
    shelf.insert("sdb", "OLD", raw=SICK)
    shelf.start("[estimators.replacement]\nfailure_cost = 10")
    (due,) = shelf.hears("ReplacementDue")
    assert due.endswith(f"It is in {SLOT}.")


def test_a_due_drive_worsens_vanishes_and_is_swapped(shelf):
    with_a_due_drive(shelf)
    assert shelf.host.ask("snooze", "OLD", "--for", "2w").exit_code == 0
    shelf.hears("ReplacementDue acknowledged or snoozed")

    shelf.insert("sdb", "OLD", hours=10_002, raw=SICK | {5: 3000, 197: 900})
    (worse,) = shelf.hears("DriveWorsening (critical)")
    assert "2,599 reallocated sectors, 780 pending sectors" in worse

    shelf.pull("sdb")
    gone, *rest = shelf.hears("SickDriveMissing (critical)")
    assert "has probably died" in gone
    assert gone.endswith(f"It was in {SLOT}.")
    assert not any("ReplacementDue resolved" in line for line in rest)
    (line,) = (line for line in shelf.host.json("plan") if line["type"] == "drive")
    assert (line["name"], line["slot"], line["cause"]) == (OLD, SLOT, "vanished")
    shelf.counts(failures=0)

    shelf.insert("sdb", "NEW", hours=1)
    question = shelf.hears("SwapUnconfirmed (warning)")[0]
    assert "ACME_HD4000_NEW has taken its slot" in question
    assert "Had it failed?" in question
    assert "/dev/sdb" not in question
    shelf.counts(failures=1)

    assert shelf.host.ask("record", "replacement", "OLD").exit_code == 0
    shelf.hears("SwapUnconfirmed resolved")
    shelf.counts(failures=0)
    assert shelf.host.ask("record", "correction", "OLD").exit_code == 0
    shelf.hears("SwapUnconfirmed (warning)")
    shelf.counts(failures=1)


def test_the_swap_of_a_sound_drive_is_no_failure_until_the_operator_says_so(shelf):
    shelf.insert("sdb", "OLD")
    shelf.start()
    shelf.insert("sdb", "NEW", hours=1)
    assert len(shelf.hears("SwapUnconfirmed (warning)")) == 1
    shelf.counts(failures=0)

    assert shelf.host.ask("record", "replacement", "OLD", "--failed").exit_code == 0
    assert shelf.hears("resolved") == [f"DrivewardSwapUnconfirmed resolved: {OLD}"]
    shelf.counts(failures=1)
    assert shelf.settles("OLD", "retired") == set()


def test_the_failure_of_a_pulled_drive_pages_nobody_and_names_no_device(shelf):
    shelf.insert("sdb", "OLD")
    shelf.start()
    shelf.pull("sdb")
    shelf.settles("OLD", "missing")
    assert shelf.host.ask("record", "failure", "OLD").exit_code == 0
    (told,) = shelf.hears("DriveFailing")
    assert "(warning)" in told
    assert "/dev/" not in told

    shelf.insert("sdb", "NEW", hours=1)
    assert shelf.hears("resolved") == [f"DrivewardDriveFailing resolved: {OLD}"]
    shelf.counts(failures=1)


def test_a_drive_that_was_retired_by_mistake_still_alerts_when_it_fails(shelf):
    shelf.insert("sdb", "OLD")
    shelf.start()
    assert "still answered at /dev/sdb" in shelf.host.ask("record", "replacement", "OLD").stdout
    assert shelf.settles("OLD", "retired") == set(), "there is time to pull it"

    shelf.insert("sdb", "OLD", hours=10_002, passed=False)
    (told,) = shelf.hears("DriveFailing (critical)")
    assert "declares itself failing" in told
    shelf.counts(failures=1)


def test_a_replaced_drive_that_goes_on_answering_is_doubted(shelf):
    shelf.insert("sdb", "OLD")
    shelf.start()
    shelf.host.ask("record", "replacement", "OLD", "--at", "2020-01-01")
    assert f"record correction {OLD}" in shelf.hears("ReplacedDriveAnswers (warning)")[0]
    shelf.host.ask("record", "correction", "OLD")
    assert shelf.settles("OLD", "active") == set()
    shelf.counts(failures=0)


def test_a_removable_drive_comes_and_goes_and_another_is_acknowledged_and_forgotten(shelf):
    shelf.insert("sdb", "USB1", raw={5: 200})
    shelf.insert("sdc", "OLD")
    daemon = shelf.start(top='removable = ["usb*"]')
    assert "unplug it" in shelf.host.refusal("forget", "OLD")
    shelf.insert("sdb", "USB2")
    shelf.pull("sdc")
    shelf.settles("USB1", "missing")
    assert shelf.settles("OLD", "missing") == {("DrivewardDriveMissing", "waiting")}

    assert f"Acknowledged DrivewardDriveMissing for {OLD}" in shelf.host.ask("ack", "OLD").stdout
    daemon.when(lambda metrics: metrics.all("alert_silenced_until_timestamp_seconds", subject=OLD))
    assert shelf.host.json("forget", "OLD") == [{"drive": OLD, "forgotten": True}]
    daemon.when(lambda metrics: "OLD" not in metrics.states)
    shelf.insert("sdb", "USB1", raw={5: 200})
    assert shelf.settles("USB1", "active") == set()
    assert shelf.inbox.messages == []
    shelf.counts(failures=0)


def mdstat(members):
    listed = " ".join(f"sd{letter}[{at}]" for at, letter in enumerate("wxyz"[:members]))
    marks = f"[4/{members}] [{'U' * members:_<4}]"
    return f"Personalities :\nmd0 : active raid6 {listed}\n  100 blocks level 6 {marks}\n"


def test_an_acknowledged_array_is_heard_again_when_it_gets_worse(shelf):
    shelf.machine.md(mdstat(4))
    roots = "".join(
        f'{name}_root = "{shelf.host.folder}/{name}"\n' for name in ("proc", "sys", "dev")
    )
    shelf.start(
        f'[collectors.md]\ninterval = "1s"\n{roots}[estimators.durability]\nenabled = false'
    )
    shelf.machine.md(mdstat(3))
    shelf.hears("ArrayDegraded (critical)")

    assert "it has DrivewardArrayDegraded" in shelf.host.refusal(
        "ack", "md0", "--alert", "DataLost"
    )
    (acknowledged,) = shelf.host.json("ack", "/dev/md0", "--note", "on order")
    assert (acknowledged["state"], acknowledged["note"]) == ("acknowledged", "on order")
    assert shelf.hears("md0") == ["DrivewardArrayDegraded acknowledged or snoozed: md0"]
    shelf.host.ask("ack", "ArrayDegraded", "--undo")
    shelf.hears("ArrayDegraded (critical)")
    shelf.host.ask("snooze", acknowledged["alert"], "--for", "1h")
    shelf.hears("snoozed")
    shelf.host.ask("snooze", "md0", "--for", "1s")
    shelf.hears("ArrayDegraded (critical)")

    shelf.host.ask("ack", "md0")
    shelf.hears("acknowledged")
    shelf.machine.md(mdstat(2))
    shelf.hears("ArrayDegraded (critical)")
    shelf.machine.md(mdstat(4))
    shelf.hears("ArrayDegraded resolved")
    assert [each["subject"] for each in shelf.host.json("alerts", "--past")] == ["md0"]


def test_one_failing_estimator_is_one_alert(shelf):
    shelf.host.install(
        """
        from driveward_plugins.estimators.lifetime._plugin import LifetimeEstimator
        LifetimeEstimator.estimate = lambda *_: 1 / 0

        class Loaded(Estimator):
            def estimate(self, snapshot, results):
                return Findings()
        """,
        estimators={"loaded": "Loaded"},
    )
    daemon = shelf.start()
    assert list(daemon.scrape().plugins.values()).count(0) > 3
    (alert,) = eventually(lambda: shelf.host.json("alerts"))
    assert (alert["name"], alert["subject"]) == ("DrivewardPluginFailing", "lifetime")
    assert "These cannot run either: " in alert["summary"]
