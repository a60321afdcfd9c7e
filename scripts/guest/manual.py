"""The manual's how-to pages, with their commands run as they are written."""

import os
import re
import subprocess
from pathlib import Path

from machine import attempt, disk, expect, run, write

CLONE = Path("/srv/driveward")
HUB_CONFIG = Path("/etc/driveward/hub.toml")
MAILBOX = Path("/srv/mailbox")


def blocks(page: str, kind: str) -> list[str]:
    return re.findall(
        rf"(?s)```{kind}[^\n]*\n(.*?)```", (CLONE / f"docs/how-to/{page}.md").read_text()
    )


def type_in(commands: str) -> str:
    print(commands := commands.strip())
    print(said := run(f"set -e; cd {CLONE}\n{commands}"))
    return said


def shown_commands(page: str) -> list[str]:
    return [
        f"sudo {line}" for line in re.findall(r"(?m)^\$ (.*)", "".join(blocks(page, "console")))
    ]


def follows_the_manual():
    if Path("/opt/driveward").exists():
        run(f"{CLONE}/deploy/install.sh --remove --purge")
    # The guest has neither sudo nor a network, nor the time to compile scipy.
    write("/usr/bin/sudo", '#!/bin/sh\nexec "$@"\n', mode=0o755)
    os.environ.update(PIP_NO_INDEX="1", PIP_FIND_LINKS="/srv/wheels", PIP_COMPILE="0")
    install, change_a_setting, back_up = blocks("install", "sh")
    assert "SATA-KEPT" in type_in(install)
    type_in(change_a_setting)
    type_in(back_up)
    gets_mail()
    replaces_a_drive()

    (CLONE / "drives.csv").write_text(*blocks("import-history", "csv"))
    assert "Stored 2 as new" in [*map(type_in, shown_commands("import-history"))][-1]
    sets_up_a_hub()


def gets_mail():
    server = ["python3", "-u", "-m", "smtpd", "-n", "-c", "DebuggingServer", "127.0.0.1:25"]
    with MAILBOX.open("w") as mailbox:
        subprocess.Popen(server, stdout=mailbox, stderr=subprocess.DEVNULL)
    for commands in blocks("get-alerts", "sh"):
        type_in(commands)
    for subject in ("Warning on guest: DrivewardTest", "Critical on guest: DrivewardDriveFailing"):
        expect(lambda subject=subject: f"Subject: {subject}" in MAILBOX.read_text(), True)


def replaces_a_drive():
    find, label, record, undo = (
        command.replace("SIM0001", "SATA-KEPT") for command in shown_commands("replace-a-drive")
    )
    assert "port pci-" in type_in(find)
    type_in(label)
    Path("/sys/block", Path(disk("SATA-KEPT")).name, "device/delete").write_text("1")
    assert type_in(record).count("Recorded the") == 2
    assert "retired" in type_in(find)
    type_in(undo)


def sets_up_a_hub():
    install, look, make_token, restart, script, fetch = blocks("set-up-a-hub", "sh")
    opening, naming_rates = blocks("set-up-a-hub", "toml")
    run(f"cp {CLONE}/deploy/prometheus/* /etc/prometheus/ && systemctl restart prometheus")
    type_in(install)
    scraped = "promtool query instant http://127.0.0.1:9090 driveward_drive_info || :"
    expect(lambda: "NVME-WORN" in run(scraped), True)
    type_in(look)
    expect(lambda: "NVME-WORN" in run(f"driveward status --config {HUB_CONFIG}"), True)
    assert "guest" in type_in(f"driveward status --hosts --config {HUB_CONFIG}")

    # The emulated drives never age, so the hub needs a history to have rates of their model.
    write("/srv/past.csv", "model,serial,hours,failed\nQEMU HARDDISK,OLD1,40000,1\n")
    run(f"driveward import /srv/past.csv --config {HUB_CONFIG}")
    type_in(make_token)
    HUB_CONFIG.write_text(re.sub(r"(?m)^listen = .*\n", opening, HUB_CONFIG.read_text()))
    type_in(restart)
    run("echo '127.0.0.1 hub' >>/etc/hosts")
    assert "401" in attempt("curl -fsS http://hub:10634/api/v1/fitted_rates").stdout

    write("/etc/cron.daily/driveward-rates", script)
    with Path("/etc/driveward/config.toml").open("a") as config:
        config.write(naming_rates)
    type_in(fetch)
    expect(lambda: "by the hub" in " ".join(run("driveward status SATA-LEFT").split()), True)
    type_in("driveward status SATA-LEFT")
