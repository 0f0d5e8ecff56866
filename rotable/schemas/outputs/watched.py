"""What the next night is compared with. The store keeps these for the last runs only."""

from rotable.schemas import columns as c
from rotable.schemas.table import Column, Table

TABLES = (
    Table(
        "watched_items",
        "item",
        (
            c.ITEM,
            Column("demand", "double", "Removals a year at all its sites."),
            Column("logged", "double", "Those of them that were learnt from the log."),
            Column("lumpiness", "double", "The highest of its sites'."),
            Column("units", "double", "Good and failed units, wherever they are."),
            Column("on_hand", "double", "Those on a shelf."),
            Column("price", "double", "Its price; 1 where no item has one."),
            Column("short", "double", "Units on backorder."),
        ),
        history=True,
        internal=True,
    ),
    Table(
        "watched_figures",
        "figure of the run, or total of an input's column",
        (
            Column("name", "varchar", "The figure, or `input.column`."),
            Column("value", "double", "Its value."),
            Column("daily_noise", "double", "How far chance may move an availability in a day."),
            Column("noise", "double", "How far chance may move it in any time."),
        ),
        history=True,
        internal=True,
    ),
    Table(
        "watched_files",
        "file that counts",
        (c.FILE, Column("version", "bigint", "Its newest."), Column("input", "varchar", "What it holds.")),
        history=True,
        internal=True,
    ),
)
