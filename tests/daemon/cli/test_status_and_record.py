import re

import pytest

from support.smartctl import ata, nvme

pytestmark = pytest.mark.slow


@pytest.fixture
def watched(host):
    host.smartctl.plug("sda", ata("GOOD"))
    host.smartctl.plug("sdb", ata("BAD", passed=False, raw={5: 900}))
    host.smartctl.script("sdc", "echo nonsense")
    host.smartctl.plug("nvme0", nvme("FAST"), type="nvme")
    host.once()
    return host


def test_status_lists_the_worst_first_with_the_reason(watched):
    result = watched.ask("status")
    lines = result.stdout.splitlines()
    assert re.match(
        r"ACME_HD4000_BAD +sdb +failed .* now +The drive declares itself failing", lines[1]
    )
    assert re.match(r"unidentified_dev_sdc +sdc +unreadable .*smartctl printed no JSON", lines[2])
    assert lines[-1] == "4 drives: 2 active, 1 unreadable, 1 failed."
    assert "the daemon is not running" in result.stderr


def test_a_failed_self_test_comes_before_a_higher_risk_and_says_why(host):
    test = {"type": {"string": "Extended"}, "status": {"string": "Completed: read failure"}}
    log = {"standard": {"table": [test]}}
    host.smartctl.plug("sda", ata("OLD", hours=40_000))
    host.smartctl.plug("sdb", ata("TESTED", ata_smart_self_test_log=log))
    host.once()
    tested, old = host.json("status")
    assert tested["headline"] == "Its latest self-test failed (Extended): Completed: read failure."
    assert old["failure_probability_365d"] > tested["failure_probability_365d"]


def test_one_drive_comes_with_its_basis_and_interval(watched):
    shown = " ".join(watched.ask("status", "good").stdout.split())
    assert re.search(r"Risk in a year \S+% \(95% interval \S+% to \S+%\)", shown)
    assert "a generic rate" in shown
    assert "Run it to failure" in shown
    failing = " ".join(watched.ask("status", "sdb").stdout.split())
    assert (
        "score for Reallocated_Sector_Ct has fallen to 2, and it calls itself failing at 10"
        in failing
    )


def test_a_failure_a_replacement_and_their_corrections(watched):
    def state():
        return watched.json("status", "GOOD")[0]["state"]

    assert watched.json("record", "failure", "GOOD")[0]["changed"]
    assert not watched.json("record", "failure", "GOOD")[0]["changed"]
    watched.json("record", "replacement", "/dev/sda")
    assert state() == "retired"
    assert "Withdrew the replacement" in watched.ask("record", "correction", "GOOD").stdout
    assert state() == "failed"
    watched.json("record", "correction", "GOOD")
    assert state() == "active"
    assert "nothing to withdraw" in watched.refusal("record", "correction", "GOOD")


def test_a_device_that_two_drives_have_had_is_not_guessed_at(watched):
    watched.smartctl.plug("sda", ata("SUCCESSOR"))
    watched.once()
    assert "ACME_HD4000_GOOD, ACME_HD4000_SUCCESSOR" in watched.refusal("record", "failure", "sda")


def test_bad_arguments_are_named(watched):
    for arguments, cause in [
        (["status", "NOPE"], "no drive has the name"),
        (["status", ""], "no drive has the name"),
        (["record", "failure", "GOOD", "--at", "03/04/2025"], "write '03/04/2025' as 2026-03-14"),
        (["record", "failure", "GOOD", "--at", "2999-01-01"], "not between 1970 and today"),
        (["record", "failure", "GOOD", "--age", "-5"], "zero or more hours"),
        (["record", "failure", "GOOD", "--age", "40y"], "over 20 years"),
        (["stauts"], "did you mean status?"),
    ]:
        assert cause in watched.refusal(*arguments)


def test_status_makes_no_store_where_there_is_none(host):
    assert "holds no store yet" in host.refusal("status")
    assert not host.state_dir.exists()
