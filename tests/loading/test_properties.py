"""Any split of a log gives one load's tables, and any bytes or settings give a result or a message."""

import contextlib
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rotable.errors import RotableError
from rotable.schemas.inputs import INPUTS, column_roles
from rotable.schemas.settings.reading import FileRule, Input
from tests.loading.support import Desk, read
from tests.loading.test_formats import CLEAN, SPELLINGS
from tests.support import EXAMPLES, day

FUZZ = settings(max_examples=50, deadline=None, derandomize=True, database=None)
SAMPLES = [text if isinstance(text, bytes) else text.encode() for text in SPELLINGS.values()]
SAMPLES += [path.read_bytes() for path in sorted(EXAMPLES.glob("exports/*/inbox/*"))]
NASTY = [
    '"',
    '""',
    ",",
    ";",
    "\n",
    "\r",
    "\x1f",
    "\x1e",
    "\0",
    "-",
    "1e999",
    "９",
    "²",
    "1,234",
    "1/2/03",
    "9:99",
    "%",
    "é",
]
cells = st.sampled_from([*NASTY, "", "1", "0.5", "A", "2024-01-01", "issue", "gamma 1", "Total"]) | st.text(
    max_size=5
)


@pytest.mark.long
@pytest.mark.parametrize(("seed", "has_ids"), [(1, False), (3, True)])
def test_any_split_over_any_nights_gives_the_tables_of_one_load(seed, has_ids, tmp_path):
    rng = random.Random(seed)
    header = ["id" if has_ids else "", "date", "item", "site", "code", "quantity", "user"]
    choices = (
        [str(day(number)) for number in range(1, 9)],
        "AB",
        "NS",
        ["issue", "receipt"],
        "1111112x",
        "uv",
    )
    log = [[str(number), *map(rng.choice, choices)] for number in range(60)]
    if not has_ids:
        log = [["", *row[1:]] for row in log]

    def put(desk, name, rows):
        order = rng.sample(range(len(header)), len(header)) if has_ids else range(len(header))
        lines = [header, *rng.sample(rows, len(rows))]
        desk.put(name, "".join(",".join(line[place] for place in order) + "\n" for line in lines))

    limits = "[input]\nmax_reject_share = 1"
    whole, split = Desk(tmp_path / "whole", limits), Desk(tmp_path / "split", limits)
    put(whole, "transactions.csv", log)
    piece = 0 if has_ids else 1
    places = {key: rng.sample(range(6), rng.randint(1, 3)) for key in sorted({row[piece] for row in log})}
    for number in range(6):
        name = f"transactions_{number % 2}{rng.choice('ab')}.csv"
        put(split, name, [row for row in log if number in places[row[piece]]])
        if number % 2:
            night = split.night()
            split.remove(name)
    expected = whole.night()
    assert night.inputs == expected.inputs
    assert len(expected.quantities) == sum(row[5] != "x" for row in log)
    assert len(night.rejects) == len(expected.rejects)
    split.workspace.work.unlink()
    assert vars(split.night()) == vars(night)


def accounted_for(content, name="transactions.csv", **given):
    with contextlib.suppress(RotableError):
        result = read(content, name, **given)
        sound = [row for row in result.rows if not row.get("is_arrival")]
        assert result.read == len(sound) + result.ignored + len(result.rejects)


@pytest.mark.long
@FUZZ
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.integers(0, 9), st.binary(max_size=3) | cells.map(str.encode)),
        max_size=4,
    ),
)
def test_damaged_files(content, damage):
    for place, length, filling in damage:
        start = int(place * len(content))
        content = content[:start] + filling + content[start + length :]
    accounted_for(content)


@pytest.mark.slow
@FUZZ
@given(st.sampled_from(list(INPUTS)), st.sampled_from(",;\t"), st.data())
def test_any_cells_in_any_input(table, delimiter, data):
    header = column_roles(table)[:16]
    rows = data.draw(st.lists(st.lists(cells, min_size=len(header), max_size=len(header)), max_size=3))
    accounted_for("".join(delimiter.join(row) + "\n" for row in [header, *rows]), f"{table}.csv")


words = st.sampled_from(
    [
        "*",
        "",
        "item",
        "code",
        "date",
        "to_site",
        "issue",
        "transfer",
        "items",
        "sap",
        "erpnext",
        "odoo",
        "maximo",
        ",",
        "dmy",
        "hex",
        "utf-16",
    ]
)
values = st.one_of(
    words,
    st.booleans(),
    st.integers(-1, 9),
    st.lists(words, max_size=2),
    st.dictionaries(words, words | st.lists(st.integers(0, 40), min_size=2, max_size=2), max_size=3),
)


@FUZZ
@given(
    st.dictionaries(st.sampled_from(list(FileRule.model_fields)), values, max_size=1),
    st.dictionaries(st.sampled_from(list(Input.model_fields)), values, max_size=1),
    st.dictionaries(
        st.sampled_from(["codes", "units", "locations", "ignore"]),
        values | st.lists(values, max_size=1),
        max_size=1,
    ),
)
def test_any_settings(rule, section, tables):
    for choices in ({"files": [{"match": "*"} | rule]}, {"input": section}, tables):
        accounted_for(CLEAN, **choices)
