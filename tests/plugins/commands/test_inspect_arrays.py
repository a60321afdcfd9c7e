import json

import pytest

MDSTAT = "$ cat /proc/mdstat\nmd0 : active raid1 sdb[1](F) sda[0]\n   64512 blocks [2/1] [U_]\n"
ZPOOL = """  pool: tank
 state: ONLINE
config:

    NAME        STATE     READ WRITE CKSUM
    tank        ONLINE       0     0     0
      mirror-0  ONLINE       0     0     0
        sda     ONLINE       0     0     0
        sdb     ONLINE       0     0     0
"""


def test_arrays_are_read_as_people_paste_them(host):
    quoted = "".join(f"> {line}\r\n" for line in ZPOOL.splitlines()).encode("utf-16")
    md, pool = host.json("inspect", host.write("a", MDSTAT), host.write("b", quoted))
    assert (md["array"], md["degraded"], md["redundancy_left"]) == ("md0", True, 0)
    assert (pool["array"], pool["degraded"], pool["level"]) == ("tank", False, "mirror")
    assert "failed" in host.ask("inspect", host.folder / "a").stdout
    assert host.json("inspect", host.write("c", "Personalities : \nunused devices: <none>\n")) == []


def test_a_garbled_array_is_named_and_the_others_are_still_shown(host):
    result = host.ask("inspect", host.write("a", MDSTAT + "md1 : active raid5 sdc[0]\n"))
    assert (result.exit_code, "md0 (md raid1)" in result.stdout) == (2, True)
    assert "md1: mdstat cannot be understood: it does not say which members" in result.stderr


@pytest.mark.parametrize(
    "pattern", ["mdstat/**/mdstat*", "zpool/*/*.out", "zpool/*/input*", "zpool/open*/*.json"]
)
def test_every_capture_of_md_and_zfs_is_read(host, data, pattern):
    files = [file for file in (data / "devices").glob(pattern) if file.is_file()]
    assert {"file", "array", "degraded"} <= host.json("inspect", *files)[0].keys()


def test_every_capture_of_storcli_is_read_or_refused_with_its_own_cause(host, data):
    files = sorted((data / "devices/storcli").rglob("*.json"))
    assert len(files) == 70
    for file in files:
        text, result = file.read_text(), host.ask("inspect", file, "--json")
        if '"DG/VD"' in text:
            assert (result.exit_code, '"degraded": false' in result.stdout) == (0, True), file
        elif "{" not in text:
            assert "add J to its command" in result.stderr
        elif all(
            c["Command Status"]["Status"] == "Success" for c in json.loads(text)["Controllers"]
        ):
            assert "lists no drive group" in result.stderr, file
        else:
            assert f'"{result.stderr.partition("storcli failed: ")[2].strip()}"' in text, file
