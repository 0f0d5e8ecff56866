"""The commands, as far as they need no server."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
from contextlib import suppress

import duckdb
import psutil
import pytest

from rotable.cli import COMMANDS, demo, main
from rotable.cli.stopping import stopping_on
from rotable.warehouse.workspace import Workspace
from tests.flows.servers import wait_for


@pytest.fixture
def query(tmp_path, capsys):
    workspace = Workspace(tmp_path / "o'hare")
    workspace.warehouse.mkdir(parents=True)
    with duckdb.connect(workspace.published) as db:
        db.execute("create table parts as from (values ('0012', 1.5), ('a,\"b\"\n', null)) t(item, cost)")

    def run(sql, format="table"):
        status = main(["query", sql, "-w", str(workspace.root), "--format", format])
        return status, *capsys.readouterr()

    return run


@pytest.mark.slow
def test_ctrl_c_ends_a_long_query_at_once(query, tmp_path):
    endless = "select sum(hash(i)) from range(1_000_000_000_000) t(i)"
    # A shell's background job, as these tests may be, starts with Ctrl-C ignored.
    script = (
        "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "from rotable.cli import main; exit(main())"
    )
    words = [sys.executable, "-c", script, "query", endless, "-w", tmp_path / "o'hare"]
    with psutil.Popen(words, stderr=subprocess.PIPE, text=True) as command:
        try:
            wait_for(lambda: command.poll() is not None or command.cpu_times().user > 1.5, pause=0.05)
            command.send_signal(signal.SIGINT)
            assert command.communicate(timeout=30)[1] == ""
            assert command.returncode == -signal.SIGINT  # which a shell shows as 130
        finally:
            if command.poll() is None:
                command.kill()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_is_not_lost_when_a_library_raises_its_own_error(number):
    stop = KeyboardInterrupt if number == signal.SIGINT else SystemExit
    previous = signal.signal(number, signal.default_int_handler)
    try:
        with pytest.raises(stop), stopping_on(number):
            with suppress(stop):
                signal.getsignal(number)(number, None)
            raise RuntimeError("Query interrupted")
        with pytest.raises(RuntimeError), stopping_on(number):
            raise RuntimeError("a real fault")
    finally:
        signal.signal(number, previous)


def test_json_has_numbers_as_numbers(query):
    _, out, _ = query(
        "select item, cost, 2::hugeint as n, date '2024-01-31' as d, [0.5::double] as rho, "
        "'nan'::double as x, true as b, 3 as n from parts limit 1",
        "json",
    )
    assert json.loads(out) == [
        {"item": "0012", "cost": 1.5, "n": 2, "d": "2024-01-31", "rho": [0.5], "x": None, "b": True, "n_1": 3}
    ]
    assert json.loads(query("from parts where false", "json")[1]) == []


def test_csv_gives_text_back_as_it_was(query):
    rows = list(csv.reader(io.StringIO(query("from parts", "csv")[1])))
    assert rows == [["item", "cost"], ["0012", "1.5"], ['a,"b"\n', ""]]


def test_csv_keeps_formulas_from_running(query):
    out = query("select '=1+2' a, '@SUM(A1)' b, '-2+cmd|x' c, '-12V' d, -3 e", "csv")[1]
    assert out.splitlines()[1] == "'=1+2,'@SUM(A1),'-2+cmd|x,-12V,-3"
    assert query("select '+1+2' a, '-6/3' b, '@home' c", "csv")[1].splitlines()[1] == "'+1+2,'-6/3,'@home"


def test_a_table_aligns_numbers_and_shows_control_characters(query):
    assert query("from parts")[1].splitlines() == [
        "item     cost",
        "-------  ----",
        "0012      1.5",
        'a,"b"\\n',
    ]


@pytest.mark.parametrize("format", ["table", "csv", "json"])
def test_no_row_of_a_long_result_is_left_out(query, format):
    assert len(query("from range(25000)", format)[1].splitlines()) - 25000 in (1, 2)


@pytest.mark.parametrize(
    "sql",
    [
        "delete from parts",
        "create table more as select 1",
        "copy parts to '{folder}/out.csv'",
        "from read_text('{folder}/private.txt')",
        "attach '{folder}/out.duckdb'",
        "attach ':memory:' as m; use m; detach published; attach '{file}' as p; delete from p.parts",
        "copy parts to '{file}' (format csv, use_tmp_file false)",
        "copy parts to '{file}.wal' (format csv)",
        "set enable_external_access = true",
        "from no_such_table",
        "selec 1",
    ],
)
def test_a_query_reads_the_published_tables_and_nothing_else(query, tmp_path, sql):
    (tmp_path / "private.txt").write_text("private")
    file = Workspace(tmp_path / "o'hare").published
    status, out, err = query(sql.format(folder=tmp_path, file=str(file).replace("'", "''")))
    assert (status, out) == (1, "")
    assert err.startswith("rotable: ")
    assert not list(tmp_path.glob("out.*"))
    assert list(file.parent.iterdir()) == [file]
    assert query("select count(*) as n from parts", "csv")[1] == "n\n2\n"


def test_a_query_before_any_run_says_what_to_do(tmp_path, capsys):
    assert main(["query", "select 1", "-w", str(tmp_path)]) == 1
    assert "rotable run" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_help_and_queries_import_nothing_heavy(tmp_path):
    duckdb.connect(Workspace(tmp_path).warehouse.mkdir() or Workspace(tmp_path).published).close()
    code = (
        "import sys; from rotable.cli import main; main(['--help']); assert main(['query', 'select 1']) == 0;"
        "assert not {'prefect', 'pandas', 'numba', 'pydantic', 'pyarrow'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_takes_a_workspace(command, capsys):
    assert main([command, "--help"]) == 0
    assert "--workspace" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["run", "--as-of", "03/04/2024"], "YYYY-MM-DD"),
        (["run", "--set", "repair.budgte=1"], "repair.budget"),
        (["run", "--set", "schedule.timezone=Mars"], "IANA"),
        (["run", "--set", "compute.memory_limit=2"], "with its unit"),
        (["run", "--set", "compute.memory_limit=1MB"], "at least 100MB"),
        (["run", "--set", "compute.dask=yes"], "scheduler's address"),
        (["run", "--set", "alerts.webhook=mail"], "https://"),
        (["serve", "--port", "70000"], "not a port"),
        (["sprint"], "invalid choice"),
    ],
)
def test_bad_usage_is_named_before_anything_starts(tmp_path, capsys, words, message):
    (tmp_path / "inbox").mkdir()
    assert main([*words, "-w", str(tmp_path)]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "warehouse").exists()


@pytest.mark.parametrize(
    "text",
    [
        'alerts.webhook = "htps://chat.invalid/s3cret"',
        'alerts.webhook = "https://chat.invalid:s3cret/"',
        'alerts.webhook = "https://[s3cret]/"',
        'alerts = "https://chat.invalid/s3cret"',
        'serve.password = ["s3cret"]',
        'serve.password = "s3cret-ü"',
    ],
)
def test_a_malformed_secret_is_named_and_not_shown(tmp_path, capsys, text):
    (tmp_path / "rotable.toml").write_text(text, encoding="utf-8")
    assert main(["serve", "-w", str(tmp_path)]) == 2
    error = capsys.readouterr().err
    assert text.split()[0] in error
    assert "s3cret" not in error


def test_serve_does_not_start_without_the_password_that_it_was_told_to_use(tmp_path, capsys, monkeypatch):
    monkeypatch.setenv("UI_PASSWORD", "")
    (tmp_path / "rotable.toml").write_text('serve.password = "${UI_PASSWORD}"')
    assert main(["serve", "-w", str(tmp_path)]) == 2
    assert "UI_PASSWORD" in capsys.readouterr().err


def test_redirected_csv_and_sql_are_utf_8_whatever_the_system_prefers(query, tmp_path):
    words = [sys.executable, "-m", "rotable", "query", "-", "--format", "csv", "-w", tmp_path / "o'hare"]
    sql = "select 'Łódź ρ' as site, length('Łódź') as n".encode("utf-8-sig")
    result = subprocess.run(
        words, input=sql, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "cp1252"}
    )
    assert result.stdout.decode() == "site,n\nŁódź ρ,4\n"


@pytest.mark.parametrize("command", ["run", "serve"])
def test_a_mistyped_folder_is_left_alone(tmp_path, capsys, command):
    assert main([command, "-w", str(tmp_path)]) == 2
    assert "rotable init" in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_a_folder_that_duckdb_cannot_use_is_refused(tmp_path, capsys):
    (tmp_path / "why?" / "inbox").mkdir(parents=True)
    assert main(["run", "-w", str(tmp_path / "why?")]) == 2
    assert "Take the ? out" in capsys.readouterr().err


def test_the_demo_refuses_a_folder_with_other_files(tmp_path, capsys):
    (tmp_path / "thesis.txt").write_text("mine")
    assert main(["demo", "-w", str(tmp_path)]) == 2
    assert "thesis.txt" in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_the_demo_takes_its_own_folder_again_until_other_files_arrive(tmp_path, capsys):
    workspace = Workspace(tmp_path / "demo")
    demo.claim(workspace)
    demo.write_files(workspace)
    workspace.settings_file.write_text("# my own experiment")
    demo.claim(workspace)
    demo.write_files(workspace)
    assert workspace.settings_file.read_text() == "# my own experiment"

    (workspace.inbox / "transactions_real.csv").write_text("mine")
    assert main(["demo", "-w", str(workspace.root)]) == 2
    assert "transactions_real.csv" in capsys.readouterr().err
