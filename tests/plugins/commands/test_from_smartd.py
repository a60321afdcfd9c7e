import re
import tomllib
from datetime import datetime, timedelta

import pytest

from driveward._config.source import ConfigSource
from driveward._registry import load_setup

CONF = r"""
# All of these share a schedule.
DEFAULT -a -n standby,48,q -s (S/../.././02|L/../../6/03) -m root,ops@example.org
/dev/sda -W 4,45,50 -o on   # The boot drive.
/dev/bus/0 -d megaraid,3 \
    -n never -W 0,0,55
/dev/sdc -d ignore
/dev/disk/by-id/ata-ACME_HD4000_BACKUP1 -d removable
/dev/sdd -d jmb39x,0
DEFAULT -n standby
DEVICESCAN -s L/../01/./04 -M exec /usr/share/smartmontools/smartd-runner -m <nomailer>
/dev/sdz -a
"""


def convert(host, text):
    printed = host.ask("from-smartd", host.write("smartd.conf", text)).stdout
    setup = load_setup(ConfigSource(host.write("made.toml", printed)))
    assert setup.broken == ()
    return printed, next(plugin.settings for plugin in setup.installed if plugin.name == "smartctl")


def test_a_conf_becomes_a_valid_config_that_names_what_it_lacks(host):
    printed, _ = convert(host, CONF)
    config = tomllib.loads(printed)
    smartctl = config["collectors"]["smartctl"]
    assert smartctl["devices"] == [
        {"path": "/dev/sda"},
        {"path": "/dev/bus/0", "type": "megaraid,3", "wake": True},
    ]
    assert (smartctl["exclude"], smartctl["wake_after"]) == (["/dev/sdc"], "1440m")
    assert (config["removable"], config["rules"]["alerts"]) == (
        ["BACKUP1"],
        {"hot_hdd_celsius": 50},
    )
    long, short, scanned = smartctl["self_tests"]
    assert (long["weekdays"], long["hours"], short["hours"]) == (["sat"], [3], [2])
    assert "/dev/bus/0:megaraid,3" in long["include"]
    assert (scanned["days"], scanned["exclude"]) == ([1], long["include"])
    assert "to=ops@example.org" in printed
    assert re.findall(r"#   line (\d+: \S+)", printed) == [
        *("4: -W", "4: -o", "5: -W", "9: /dev/sdd", "11: -M", "11: -m", "12: /dev/sdz:")
    ]


def test_without_devicescan_only_the_listed_drives_are_read(host):
    assert convert(host, "/dev/sda -a")[1].exclude == ("*",)


def test_debians_default_does_not_make_every_drive_removable(host):
    printed, settings = convert(host, "DEVICESCAN -d removable -n standby -m root")
    assert (tomllib.loads(printed)["removable"], settings.wake) == (["*-usb-*"], False)


@pytest.mark.parametrize(
    "expression",
    ["L/../(01|15)/./22", "L/(01|07)/0[1-7]/6/0[24]", "(L/../../[1-5]/02|L/12/../7/1.)"],
)
def test_the_schedules_fire_exactly_when_the_expression_matches(host, expression):
    schedules = convert(host, f"DEVICESCAN -s {expression}")[1].self_tests
    hours = [datetime.fromisoformat("2026-01-01") + timedelta(hours=n) for n in range(24 * 365)]
    wanted = {t.timestamp() for t in hours if re.fullmatch(expression, f"L/{t:%m/%d/%u/%H}")}
    fired = set()
    for schedule in schedules:
        moment = hours[0].timestamp()
        while (moment := schedule.next_after(moment)) <= hours[-1].timestamp():
            fired.add(moment)
    assert fired == wanted != set()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("# nothing", "names no device"),
        ("\nsda -a", "line 2: 'sda' is not a device"),
        ("/dev/sda -z", "'-z' is not a directive"),
        ("/dev/sda -s", "-s lacks its argument"),
        ("/dev/sda -s (L", "missing )"),
        ("/dev/sda -W hot", "would not accept -W hot"),
    ],
)
def test_a_bad_conf_is_refused_with_its_line(host, text, cause):
    assert cause in host.refusal("from-smartd", host.write("smartd.conf", text))
