import pytest
from playwright.sync_api import expect

from support.host import Host, eventually
from support.machine import Machine
from support.prometheus import free_address, scraping
from support.smartctl import ata

pytestmark = pytest.mark.slow


@pytest.fixture
def hosts(tmp_path):
    made = [Host(tmp_path / name, name) for name in ("nas1", "nas2", "nas3")]
    yield made
    for each in made:
        each.close()


def plug(host, hours):
    for bay in "ab":
        host.smartctl.plug(f"sd{bay}", ata(f"{host.name}-{bay}", hours=hours))


@pytest.mark.parametrize("engine", ["prometheus", "victoria-metrics"])
def test_a_hub_learns_from_a_failure_on_a_host_and_not_from_a_host_that_stops(
    host, hosts, program, engine
):
    binary, listen = program(engine), free_address()
    for each in hosts:
        plug(each, 10_000)
    daemons = [each.start() for each in hosts]
    targets = [listen, *(daemon.ready().address for daemon in daemons)]
    with scraping(binary, host.folder, *targets) as server:
        server.when_true("count(driveward_drive_info) == 6")
        host.configure(
            f'[collectors.prometheus]\nurl = "{server.url}"\ninterval = "1s"\nhistory = "1d"'
        )
        hub = host.start("run", "--listen", listen)
        before = hub.when(lambda seen: list(seen.states.values()) == ["active"] * 6)
        assert {s.labels["host"] for s in before.all("drive_info")} == {"nas1", "nas2", "nas3"}
        assert before.value("model_failures") == 0

        hosts[0].json("record", "failure", "nas1-a", "--age", "10020")
        after = hub.when(lambda seen: seen.value("model_failures") == 1)
        assert after.states["nas1-a"] == "failed"
        other = {"drive": "ACME_HD4000_NAS3-A", "horizon": "365d"}
        risk = [seen.value("drive_failure_probability", **other) for seen in (before, after)]
        assert risk[1] > 2 * risk[0]

        # By now its own page is in the server too, and still has that host's drives as active.
        server.when_true(f'driveward_drive_info{{instance="{listen}"}}')
        daemons[1].stop()
        hosts[2].smartctl.unplug("sdb")
        expected = {"nas2-a": "unreadable", "nas2-b": "unreadable", "nas3-b": "missing"}
        dark = hub.when(lambda seen: expected.items() <= seen.states.items())
        assert (dark.value("model_failures"), dark.plugins["prometheus"]) == (1, 1)

        hosts[0].json("record", "correction", "nas1-a")
        assert hub.when(lambda seen: seen.value("model_failures") == 0).states["nas1-a"] == "active"
        hub.stop()


@pytest.fixture
def daemon(host, hosts, program):
    """A hub of two hosts, of which nas1 has a degraded mirror."""
    machine = Machine(hosts[0].folder)
    machine.md("Personalities :\nmd0 : active raid1 sda[0] sdb[1](F)\n  100 blocks [2/1] [U_]\n")
    for bay in "ab":
        machine.disk(f"sd{bay}", f"nas1-{bay}", port=f"ata{bay}/host0/0:0:0:0")
    roots = "".join(f'{name}_root = "{machine.folder}/{name}"\n' for name in ("proc", "sys", "dev"))
    hosts[0].configure(f'[collectors.md]\ninterval = "1s"\n{roots}')
    for each in hosts[:2]:
        plug(each, 10_000)
    targets = [each.start().ready().address for each in hosts[:2]]
    with scraping(program("prometheus"), host.folder, *targets) as server:
        server.when_true('driveward_drive_state{state="failed"}')
        server.when_true("count(driveward_drive_info) == 4")
        host.configure(
            f'[collectors.prometheus]\nurl = "{server.url}"\ninterval = "1s"\nhistory = "1d"'
        )
        hub = host.start()
        hub.when(lambda seen: seen.value("array_state", array="nas1:md0", state="degraded"))
        yield hub


def test_a_hub_leads_from_its_hosts_to_a_degraded_array_and_follows_a_silence(
    host, hosts, daemon, page
):
    def standing():
        alerts = daemon.api("alerts/present?host=nas1")["items"]
        return {each["subject"]: each["state"] for each in alerts}.get("nas1:md0")

    page.goto("/")
    page.get_by_role("link", name="Hosts").click()
    expect(page.locator("tbody tr td:first-child")).to_have_text(["nas1", "nas2"])
    page.get_by_role("link", name="nas1", exact=True).click()
    expect(page.locator("tbody tr")).to_contain_text(["NAS1-B", "NAS1-A"])
    page.get_by_role("link", name="Arrays").click()
    expect(page.locator("tbody tr")).to_contain_text(["sdb (ACME_HD4000_NAS1-B) is failed"])
    page.get_by_role("link", name="Only nas1").click()
    expect(page.get_by_role("link", name="Only nas1")).to_have_count(0)

    assert daemon.api("arrays?host=nas2")["total"] == daemon.api("drives?host=nas")["total"] == 0
    assert [line["serial"] for line in host.json("plan", "--host", "nas1")] == ["nas1-b"]
    assert [(h["host"], h["troubled_arrays"]) for h in host.json("status", "--hosts")] == [
        ("nas1", 1),
        ("nas2", 0),
    ]
    assert "no drive or array is on 'nas'" in host.refusal("status", "--host", "nas")
    assert host.json("alerts", "--host", "nas2") == []
    for command in ("status", "alerts", "plan"):
        assert "is on 'nas9'" in host.refusal(command, "--host", "nas9")

    eventually(lambda: standing() == "firing")
    hosts[0].json("ack", "md0")
    eventually(lambda: standing() == "acknowledged")
    hosts[0].json("ack", "md0", "--undo")
    eventually(lambda: standing() == "firing")
