"""Inputs for parsers: noise, and valid ones with a few things done to them."""

import json
import os
import re

from hypothesis import settings
from hypothesis import strategies as st

_ODD_WORDS = [
    *("", "0", "-1", "1.2.3", ".", ",", "1e999", "nan", "9" * 12, "9" * 400, "9" * 5000, "²", "٣"),
    *('"', "\0", "\r", "\n", "\t", " ", ";", ":", "[", "{", "\ufeff", "\udce9", "\x1b[2J", "\x0c"),
]
_ODD_VALUES = [
    *(None, True, 0, -1, 10**12, 10**400, 1e308, float("inf"), float("nan")),
    *("", "-", "x", "1.2.3", "9" * 400, "NaN", "\udce9", [], [[]], [None], {}, {"": {}}),
]
_PIECES = (r"\w+|\W", r"\d+|\D+", r".*\n|.+")


@st.composite
def _edited(draw, text):
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        pieces = re.findall(random.choice(_PIECES), text) or [""]
        at = random.randrange(len(pieces))
        edits = [*_ODD_WORDS, *random.choices(pieces, k=8), pieces[at] * 2, pieces[at][:40] * 300]
        pieces[at] = random.choice(edits)
        text = "".join(pieces[: at + 1] if random.random() < 0.1 else pieces)
    return text


@st.composite
def _reshaped(draw, document):
    random = draw(st.randoms(use_true_random=True))
    root = [json.loads(json.dumps(document))]
    for _ in range(random.randint(1, 3)):
        places = list(_places(root))
        holder, key = random.choice(places)
        if isinstance(holder, dict) and random.random() < 0.2:
            del holder[key]
        else:
            others = [other[at] for other, at in random.choices(places, k=5)]
            holder[key] = json.loads(json.dumps(random.choice(_ODD_VALUES + others)))
    return json.dumps(root[0], indent=1)


def _places(value):
    keys = range(len(value)) if isinstance(value, list) else value
    for key in keys if isinstance(value, list | dict) else ():
        yield value, key
        yield from _places(value[key])


def damaged(*samples):
    """Text. A sample that is not text is a JSON document, which is also changed in its shape."""
    texts = [each if isinstance(each, str) else json.dumps(each, indent=1) for each in samples]
    reshaped = [_reshaped(each) for each in samples if not isinstance(each, str)]
    return st.one_of(*map(_edited, texts), *reshaped, st.text())


def damaged_bytes(*samples):
    """For formats that are not text."""

    @st.composite
    def flipped(draw):
        random = draw(st.randoms(use_true_random=True))
        data = bytearray(random.choice(samples))
        for _ in range(random.randint(1, 3)):
            data[random.randrange(len(data))] = random.choice([0, 255, random.randrange(256)])
        return bytes(data[: random.randrange(len(data))] if random.random() < 0.1 else data)

    return flipped() | st.binary()


def as_saved(text):
    return text.encode(errors="surrogateescape")


def examples(count):
    """For a longer search, set FUZZ to a factor."""
    return settings(max_examples=count * int(os.environ.get("FUZZ", "1")))
