import math

import pytest

from driveward.plugin import Drive, Reading, format_chance, model_key


@pytest.mark.parametrize(
    ("key", "spellings"),
    [
        ("ST4000DM000", ["ST4000DM000-1F2168", "Seagate st4000dm000", "ATA ST4000DM000-2AE1"]),
        ("WD30EFRX", ["WDC WD30EFRX-68EUZN0", "wdc wd30efrx", "Western Digital WD30EFRX"]),
        (
            "HMS5C4040ALE640",
            ["HGST HMS5C4040ALE640", "wdc hms5c4040ale640", "Hitachi  HMS5C4040ALE640"],
        ),
        ("ST16000NM001G", ["ST16000NM001G-2KK103", "st16000nm001g"]),
        ("ST500LM012", ["ST500LM012 HN", "ST500LM012 HN-M500MBB"]),
        ("SSD 860 EVO 500GB", ["Samsung SSD 860 EVO 500GB", "Samsung_SSD_860_EVO_500GB"]),
        ("GP-GSTFS31100TNTD", ["GP-GSTFS31100TNTD"]),
    ],
)
def test_spellings_of_a_model_have_one_key(key, spellings):
    assert {model_key(spelling) for spelling in spellings} == {key}


def test_a_counter_that_is_not_a_number_is_refused_where_it_is_made():
    with pytest.raises(ValueError, match="leave out"):
        Reading(device="d", drive=Drive(model="m", serial="s"), counters={"x": math.nan})


@pytest.mark.parametrize(
    ("chance", "text"),
    [(0, "0%"), (1e-6, "<0.01%"), (0.00123, "0.12%"), (0.02, "2.0%"), (0.0999, "10%"), (1, "100%")],
)
def test_chances_have_two_digits(chance, text):
    assert format_chance(chance) == text
