import json

import pytest

from rotable.errors import UsageError
from rotable.schemas.settings import build_settings, load_settings


@pytest.mark.parametrize(
    ("override", "read", "expected"),
    [
        ("repair.budget = 1e5", lambda s: s.repair.budget, 100_000),
        ("repair.budget=none", lambda s: s.repair.budget, None),
        ("input.default_site=007", lambda s: s.input.default_site, "007"),
        ("stock.models=metric", lambda s: s.stock.models, ["metric"]),
        ("stock.models=[metric, exact]", lambda s: s.stock.models, ["metric", "exact"]),
        ('stock.models=["exact"]', lambda s: s.stock.models, ["exact"]),
        ("repair.exclude=0012345", lambda s: list(s.repair.exclude), ["0012345"]),
        ('repair.pin."A.1"=2', lambda s: s.repair.pin, {"A.1": 2}),
        ("fleet.cannibalize=True", lambda s: s.fleet.cannibalize, True),
        ("schedule.cron=0 3 * * *", lambda s: s.schedule.cron, "0 3 * * *"),
        (
            "stock.target_availability=0.9",
            lambda s: (s.stock.budget, s.stock.target_availability),
            (None, 0.9),
        ),
    ],
)
def test_set_takes_what_a_shell_leaves(override, read, expected):
    settings = build_settings({"repair": {"budget": 5}, "stock": {"budget": 7}}, [override])
    assert read(settings) == expected
    assert build_settings(json.loads(settings.public_json())) == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (b"[repair]\nbudgt = 1", "rotable.toml: unknown setting repair.budgt. The nearest is repair.budget"),
        (b"[repiar]\nbudget = 1", "The nearest is repair.budget"),
        (b"fit_days = 9", "The nearest is history.fit_days"),
        (b"[repair]\nbudget = -1", "repair.budget = -1"),
        (b"[repair]\nbudget = nan", "finite"),
        (b"[repair]\nbudget = 1,000", "line 2"),
        (b"\n# caf\xe9", "line 2: the text is not UTF-8"),
    ],
)
def test_a_fault_is_named(tmp_path, text, message):
    (tmp_path / "rotable.toml").write_bytes(text)
    with pytest.raises(UsageError, match=message):
        load_settings(tmp_path / "rotable.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_by_notepad_is_read(tmp_path, encoding):
    (tmp_path / "rotable.toml").write_text("[repair]\r\nbudget = 3", encoding=encoding)
    assert load_settings(tmp_path / "rotable.toml").repair.budget == 3
