"""A daemon with something for every view: a fleet, an array, a cluster and a broken plugin."""

from support.host import Host

MARKUP = "<img src=x onerror=\"document.title='run'\"></td><script>alert(1)</script>&amp;/../#?"
DRIVES = 120

_PLUGINS = f"""
class Shelf(Collector):
    simulated = True

    def collect(self):
        for at in range({DRIVES - 2}):
            drive = Drive(model="M1", serial=f"S{{at:03}}", kind=DriveKind.HDD)
            counters = {{"reallocated_sectors": 700 * (at == 7), "pending_sectors": 0}}
            if at == 7:
                counters["reallocated_sectors_raw"] = 2**40 + 700
                past = {{"reallocated_sectors": 0, "pending_sectors": 0}}
                yield PastReading(drive=drive, time=1.7e9, age_hours=9000, counters=past)
            row = Attribute("Reallocated_Sector_Ct", 700 * (at == 7), id=5, value=100,
                            counter="reallocated_sectors")
            test = SelfTest("Short offline", "Completed: read failure", False, 9990)
            yield Reading(device=f"/dev/d{{at}}", drive=drive, power_on_hours=10_000,
                          health_passed=True, counters=counters, attributes=(row,),
                          self_tests=(test,))
        odd = Drive(model={MARKUP!r}, serial={MARKUP!r} + "W" * 200)
        yield Reading(device="/dev/odd", drive=odd, power_on_hours=5, health_passed=False,
                      reasons=({MARKUP!r},))
        yield NoReading(device="/dev/mute", reason="it did not answer", host="far")
        for at, (hours, failed) in enumerate([(100, 1), (200, 0), (300, 1), (400, 0)]):
            drive = Drive(model="OLD", serial=f"O{{at}}")
            yield Lifetime(drive=drive, exit_hours=hours, failed=bool(failed))
        members = tuple(
            Member(name=f"d{{at}}", state=MemberState.ACTIVE, serial=f"S00{{at}}") for at in (1, 2)
        )
        stripes = (Stripe(name="", level="raid1", width=2, parity=1, lost=0, members=members),)
        yield Array(name="md0", kind="md", stripes=stripes)

class Broken(Estimator):
    def estimate(self, snapshot, results):
        raise PluginError({MARKUP!r})
"""
_CONFIG = """
enabled = false
[[estimators.durability.groups]]
name = "pool"
data = 4
parity = 2
model = "M1"
[[estimators.fault_tree.trees]]
name = "pair"
galileo = "toplevel Both; Both and A B; A drive=S007; B lambda=1e-5;"
[[estimators.availability.clusters]]
name = "single"
need = 1
target_percent = 99.9
[[estimators.availability.clusters.groups]]
nodes = 1
disks = 1
server_mtbf = "99h"
server_mttr = "1h"
disk_mtbf = 1e8
disk_mttr = "1h"
"""


def showcase(folder):
    host = Host(folder)
    host.install(_PLUGINS, collectors={"shelf": "Shelf"}, estimators={"broken": "Broken"})
    host.configure(_CONFIG)
    return host
