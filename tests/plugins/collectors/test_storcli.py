import json
import re

import pytest

from driveward.plugin import PluginError, UnavailableError
from driveward_plugins._formats.storcli.groups import read_groups
from driveward_plugins._formats.storcli.replies import details, read_replies
from driveward_plugins._host.controllers import ControllerSettings
from driveward_plugins.collectors.storcli._plugin import StorcliCollector
from support.store import reading


def reply(data, status="Success", **more):
    command = {"Controller": 0, "Status": status, **more}
    return json.dumps({"Controllers": [{"Command Status": command, "Response Data": data}]})


def controller(level, *spans):
    rows = [{"DG": 0, "Arr": "-", "Row": "-", "Type": level}]
    for span, states in enumerate(spans):
        for row, state in enumerate(states.split()):
            slot = "-" if state == "Msng" else f"8:{4 * span + row}"
            place = {"DG": 0, "Arr": span, "Row": row, "EID:Slot": slot}
            rows.append(place | {"Type": "DRIVE", "State": state})
    spare = {"EID:Slt": "8:11", "State": "GHS", "DG": "-"}
    return reply({"TOPOLOGY": rows, "PD LIST": [spare]})


def collect(machine, layout):
    drives = {f"Drive /c0/e8/s{n} Device attributes": {"SN": f"  SERIAL0{n}"} for n in range(8)}
    progress = [{"Drive-ID": "/c0/e8/s1", "Progress%": 37, "Status": "In progress"}]
    answers = {
        "/call show J nolog": layout,
        "/c0/eall/sall show all J nolog": reply(drives),
        "/c0/eall/sall show rebuild J nolog": reply(progress),
    }
    return list(
        StorcliCollector(ControllerSettings(path=machine.tool("storcli", answers))).collect()
    )


def test_spans_spares_slots_and_the_progress_of_a_rebuild(machine):
    (array,) = collect(machine, controller("RAID60", "Onln Rbld Onln Onln", "Onln Onln Msng Msng"))
    assert [(s.width, s.parity, s.lost) for s in array.stripes] == [(4, 2, 1), (4, 2, 2)]
    assert (array.name, array.state, array.redundancy_left) == ("c0/d0", "degraded", 0)
    assert (array.activity, array.progress, array.spares) == ("rebuild", 0.37, 1)
    assert [(m.slot, m.serial) for m in array.members][1] == ("8:1", "SERIAL01")


def test_a_failed_member_is_its_drive_s_failure_even_by_a_short_serial_number(bench, machine):
    bench.poll(reading("SERIAL000000X", "/dev/bus/0:megaraid,0"), reading("SERIAL010000X", "b"))
    bench.poll(*collect(machine, controller("RAID1", "Onln Failed")), collector="storcli")
    assert list(bench.states.values()) == ["active", "failed"]


def test_what_cannot_be_read_is_named(machine):
    (array,) = collect(machine, controller("RAID1", "Onln Odd"))
    assert (array.state, "unknown state 'Odd'" in array.note) == ("unreadable", True)
    with pytest.raises(PluginError, match="storcli printed no JSON, but 'Segmentation fault'"):
        collect(machine, "Segmentation fault")
    with pytest.raises(UnavailableError):
        collect(machine, reply(None, "Failure", Description="No Controller found"))


def test_every_captured_group_has_the_drives_and_serial_numbers_that_its_file_lists(data):
    groups = numbers = 0
    for file in (data / "devices/storcli").rglob("*.json"):
        text = file.read_text()
        if "{" not in text:
            continue
        for each in read_replies(text):
            listed = {
                (str(row["DG"]), row["EID:Slt"]) for row in each.rows("EID:Slt") if "DG" in row
            }
            for array in read_groups(each, {}, {}):
                groups += 1
                assert not array.degraded
                assert array.state != "unreadable", (file, array.note)
                own = {slot for group, slot in listed if group == array.name.partition("/d")[2]}
                assert {member.slot for member in array.members} == own, file
            found = details(each)
            numbers += len(found)
            assert len(found) == max(text.count('"SN"'), text.count('"Drive Detailed Information"'))
            assert all(serial in text for serial, _ in found.values())
    assert groups > 100
    assert numbers > 40


def test_json_that_is_cut_short_is_not_taken_for_a_missing_j():
    with pytest.raises(ValueError, match="JSON that is broken at line 2"):
        read_replies('{"Controllers": [\n{"Command Status": ')


def test_drives_in_no_enclosure_have_their_serial_numbers_beside_those_in_one(machine):
    def own(path, serial):
        state = {f"Drive {path} State": {"Media Error Count": 7}}
        return reply(state | {f"Drive {path} Device attributes": {"SN": serial}})

    def found(layout, in_enclosure):
        answers = {
            "/call show J nolog": layout,
            "/c0/eall/sall show all J nolog": in_enclosure,
            "/c0/sall show all J nolog": own("/c0/s1", "DIRECT"),
        }
        settings = ControllerSettings(path=machine.tool("storcli", answers))
        (array,) = StorcliCollector(settings).collect()
        return [(member.serial, member.read_errors) for member in array.stripes[0].members]

    layout = controller("RAID1", "Onln Onln")
    none = reply(None, "Failure", Description="No drive found!")
    assert found(layout.replace("8:", " :"), none) == [("", None), ("DIRECT", 7)]
    assert found(layout.replace("8:1", " :1"), own("/c0/e8/s0", "S")) == [("S", 7), ("DIRECT", 7)]


LEGEND = (
    "DHS UGood GHS UBad Sntze Onln Offln UGUnsp UGShld HSPShld CFShld Cpybck CBShld UBUnsp Rbld"
)


@pytest.mark.parametrize("state", [*LEGEND.split(), "Frgn", "Msng", "JBOD"])
def test_every_state_of_the_legend_is_known(machine, state):
    (array,) = collect(machine, controller("RAID1", f"Onln {state}"))
    assert array.degraded == (state not in ("Onln", "Cpybck", "JBOD"))


@pytest.mark.parametrize(("volume", "state"), [("Optl", "healthy"), ("Dgrd", "degraded")])
def test_a_shielded_drive_is_as_the_controller_says_and_is_named(machine, volume, state):
    layout = json.loads(controller("RAID1", "Onln CFShld"))
    layout["Controllers"][0]["Response Data"]["VD LIST"] = [{"DG/VD": "0/0", "State": volume}]
    (array,) = collect(machine, json.dumps(layout))
    assert (array.state, array.note) == (state, "the controller is testing 8:1, after an error")


def test_ids_that_are_floats_or_null_read_as_the_usual_ones(machine):
    usual = controller("RAID10", "Onln Onln", "Onln Msng")
    odd = re.sub(r'("(?:DG|Arr|Row|Controller)": \d)', r"\1.0", usual).replace('"-"', "null")
    assert ("0.0" in odd, "null" in odd) == (True, True)
    assert collect(machine, odd) == collect(machine, usual)


def test_a_cachecade_group_is_a_cache_and_a_spare_can_serve_two_groups(machine):
    layout = controller("Cac1", "Onln Onln").replace('"GHS", "DG": "-"', '"DHS", "DG": "0,1"')
    (array,) = collect(machine, layout)
    assert (array.state, array.redundancy_left, array.spares) == ("healthy", None, 1)
