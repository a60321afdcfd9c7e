import pytest

from support.advice import Advised, acknowledge, hard_drive, nvme
from support.smartctl import ata


def raised(bench, **settings):
    alerts = Advised(bench, alerts=settings).alerts
    return {a.labels["serial"]: a for a in alerts if "Replacement" not in a.name}


def test_only_growth_counts_and_only_while_it_is_recent(bench):
    def poll(day, **counters):
        old = hard_drive("OLD", 20_000 + 24 * day, reallocated_sectors=8, crc_errors=5000)
        bench.poll(old, hard_drive("NEW", 20_000 + 24 * day, **counters), after_hours=24 * 4)

    poll(0, reallocated_sectors=2)
    poll(4, reallocated_sectors=2, pending_sectors=1)
    assert raised(bench) == {}
    poll(8, reallocated_sectors=5)
    assert {serial: alert.summary for serial, alert in raised(bench).items()} == {
        "NEW": "ST4000DM000_NEW on nas has lately gained 3 reallocated sectors."
    }
    assert raised(bench, new_defects=4) == {}
    poll(12, reallocated_sectors=5)
    assert raised(bench).keys() == {"NEW"}
    poll(16, reallocated_sectors=5)
    assert raised(bench) == {}


def test_an_acknowledgement_holds_until_the_next_step(bench):
    def poll(step):
        bench.poll(
            hard_drive("DISK", 20_000 + step, reallocated_sectors=step),
            nvme("FLASH", 20_000 + step, wear_used_ratio=0.9 + step / 100),
        )

    poll(0)
    poll(1)
    assert raised(bench).keys() == {"DISK", "FLASH"}
    acknowledge(bench, "DISK")
    acknowledge(bench, "FLASH")
    assert raised(bench) == {}
    poll(2)
    assert raised(bench).keys() == {"DISK", "FLASH"}
    assert Advised(bench).value("drive_new_defects", "DISK") == 1


@pytest.mark.slow
@pytest.mark.parametrize("section", ["rules.alerts", "estimators.alerts"])
def test_the_settings_hold_under_their_section_and_under_that_of_the_first_release(host, section):
    host.configure(f"[{section}]\nhot_hdd_celsius = -1")
    assert f"{section}.hot_hdd_celsius: -1 is not valid" in host.refusal("check-config")
    host.smartctl.plug("sda", ata("A"))
    host.configure(f"[{section}]\nenabled = false")
    assert "alerts" not in host.once().plugins
