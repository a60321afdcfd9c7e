import pytest

from driveward._store.database import FILE_NAME
from support.smartctl import ata


@pytest.mark.slow
def test_a_backup_of_a_running_daemon_restores_and_the_former_store_is_kept(host):
    host.smartctl.plug("sda", ata("A"))
    daemon, copy = host.start().ready(), host.folder / "copy.db"
    host.json("record", "failure", "A")
    assert host.json("backup", copy)[0]["bytes"] == copy.stat().st_size
    assert "exists already" in host.refusal("backup", copy)
    assert "stop it" in host.refusal("restore", copy)
    daemon.stop()

    host.json("record", "replacement", "A")
    (restored,) = host.json("restore", copy)
    assert host.json("status")[0]["state"] == "failed"
    assert host.json("status", "--state-dir", restored["former"])[0]["state"] == "retired"


@pytest.mark.parametrize(
    ("content", "cause"), [(b"text" * 99, "not a database"), (b"", "no store")]
)
def test_what_is_no_backup_replaces_nothing(host, content, cause):
    host.json("import", host.write("a.csv", "serial_number,model,exit_hours,failed\nA,M,5,1\n"))
    before = (host.state_dir / FILE_NAME).read_bytes()
    assert cause in host.refusal("restore", host.write("copy.db", content))
    assert (host.state_dir / FILE_NAME).read_bytes() == before
    assert "No such file" in host.refusal("backup", host.folder / "nowhere/copy.db")
