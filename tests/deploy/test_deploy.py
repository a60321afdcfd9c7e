import subprocess

from support.paths import DRIVEWARD, ROOT

UNIT = ROOT / "deploy/systemd/driveward.service"


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def test_systemd_accepts_the_unit_and_finds_it_hardened(program, tmp_path):
    unit = tmp_path / UNIT.name
    unit.write_text(UNIT.read_text().replace("/opt/driveward/bin/driveward", str(DRIVEWARD)))
    assert UNIT.name not in run(program("systemd-analyze"), "verify", unit).stderr
    run(program("systemd-analyze"), "security", "--offline=true", "--threshold=40", unit)
