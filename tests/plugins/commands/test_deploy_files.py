from pathlib import Path

import pytest

from support.installing import contents
from support.paths import ROOT

UNITS = ["systemd/driveward-hub.service", "systemd/driveward.service"]


def test_it_lists_all_files_or_one_folder(host):
    assert {"install.sh", "config.example.toml", *UNITS} < set(
        host.run("deploy-files").stdout.split()
    )
    listed = host.json("deploy-files", "systemd/")
    assert [each["name"] for each in listed] == UNITS
    assert all(Path(each["path"]).is_file() for each in listed)


def test_it_prints_a_file_as_it_is(host):
    assert host.run("deploy-files", UNITS[1]).stdout == (ROOT / "deploy" / UNITS[1]).read_text()


@pytest.mark.slow
def test_an_unknown_name_gets_the_known_ones(host):
    result = host.run("deploy-files", "../README.md")
    assert (result.returncode, result.stdout) == (2, "")
    assert UNITS[1] in result.stderr


@pytest.mark.slow
def test_a_copy_can_be_repeated_and_never_overwrites_a_change(host):
    copy = ("deploy-files", "systemd", "--copy-to", host.folder / "copy")
    assert [host.run(*copy).returncode for _ in range(2)] == [0, 0]
    (host.folder / "copy" / UNITS[0]).unlink()
    (host.folder / "copy" / UNITS[1]).write_text("mine")
    result = host.run(*copy)
    assert result.returncode == 2
    assert f"{UNITS[1]} differs" in result.stderr
    assert contents(host.folder / "copy") == {UNITS[1]: b"mine"}


def test_a_file_in_place_of_the_folder_is_a_clear_error(host):
    result = host.run("deploy-files", "--copy-to", host.write("taken", ""))
    assert result.returncode == 2
    assert "taken: File exists" in result.stderr
