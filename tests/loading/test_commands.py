"""`init` and `check`."""

import re
import tomllib

from rotable.cli import main
from rotable.schemas.inputs import INPUTS
from rotable.schemas.settings import Settings, build_settings
from rotable.schemas.settings.template import settings_template
from tests.loading.support import log


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_init_writes_headers_that_load_as_nothing_and_overwrites_nothing(desk):
    desk.configure("[history]\nfit_days = 9")
    desk.put("Items 2024.csv", "item\nA\n")
    assert main(["init", "-w", str(desk.workspace.root)]) == 0
    assert {path.stem for path in desk.workspace.inbox.iterdir()} == INPUTS.keys() - {"items"} | {
        "Items 2024"
    }
    assert "fit_days = 9" in desk.workspace.settings_file.read_text()
    desk.put("OPEN_ORDERS May.csv", "item,site,quantity,due_date\nA,N,1,2024-02-01\n")
    night = desk.night()
    assert ([name for name, rows in night.inputs.items() if rows], night.findings) == (
        ["items", "open_orders"],
        [],
    )


def test_the_template_states_the_defaults():
    assert tomllib.loads(settings_template()) == {}
    sections = [text for text in settings_template().split("\n\n") if "#[[" not in text]
    given = tomllib.loads(re.sub(r"(?m)^#(?=\[|\w+ = )", "", "\n".join(sections)))
    assert given["history"]["fit_days"] == 270
    assert build_settings(given) == Settings()


def test_check_explains_each_file_and_its_snippet_can_be_pasted(desk, capsys):
    desk.put("transactions.csv", log(*[1] * 11, code="261").replace("item", "Part No"))
    before, command = contents(desk.workspace.root), ["check", "-w", str(desk.workspace.root)]
    assert main(command) == 1
    shown = capsys.readouterr().out
    assert "item = Part No" in shown
    assert "line 2: code '261' is unknown" in shown
    assert contents(desk.workspace.root) == before
    desk.configure(shown[shown.index("\n[codes]") :].replace('""', '"issue"'))
    assert main(command) == 0
    assert "2024-01-01 to 2024-01-11" in capsys.readouterr().out


def test_check_knows_what_is_stored_and_leaves_it_alone(desk, capsys):
    desk.put("transactions.csv", log(1, 2))
    desk.night()
    desk.put("transactions_2.csv", log(2, 3, first_day=2))
    before = desk.workspace.store.read_bytes(), desk.workspace.work.read_bytes()
    assert main(["check", "-w", str(desk.workspace.root)]) == 0
    shown = capsys.readouterr().out
    assert "transactions.csv: transactions (loaded earlier)" in shown
    assert "2 read: 1 used, 0 ignored, 1 repeated" in shown
    assert (desk.workspace.store.read_bytes(), desk.workspace.work.read_bytes()) == before


def test_check_says_which_encoding_it_used(desk, capsys):
    for number, encoding in enumerate(("utf-8", "cp1252", "utf-16", "utf-16-be")):
        desk.put(f"items_{number}.csv", "item\nGörlitz\n".encode(encoding))
    desk.put("items_4.csv", ("item\n" + "".join(f"{n}\n" for n in range(300)) + "Öl\n").encode("cp1252"))
    assert main(["check", "-w", str(desk.workspace.root)]) == 0
    said = re.findall(r"  encoding ([\w-]+)", capsys.readouterr().out)
    assert said == ["UTF-8", "cp1252", "UTF-16", "UTF-16-BE", "cp1252"]
