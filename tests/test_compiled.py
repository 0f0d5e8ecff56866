import shutil
import subprocess
import sys

from rotable import compiled

FILES = {
    "__init__": "",
    "constants": "FACTOR = 2\n",
    "helpers": "from toy.compiled import inner\nfrom toy.constants import FACTOR\n"
    "@inner\ndef scaled(x):\n    return FACTOR * x\n",
    "kernels": "from toy import helpers\nfrom toy.compiled import kernel\n"
    "@kernel\ndef run(x):\n    return helpers.scaled(x)\n",
    "unrelated": "",
}
# Importing afresh stands in for a new process, and saves starting numba each time.
SCRIPT = """
import importlib, pathlib, shutil, sys

def show():
    for name in [name for name in sys.modules if name.startswith("toy")]:
        del sys.modules[name]
    importlib.invalidate_caches()
    run = importlib.import_module("toy.kernels").run
    print(run(10), "cached" if run.stats.cache_hits else "compiled")

show()
pathlib.Path("toy/unrelated.py").write_text("edited = True")
shutil.copytree("toy", "copy/toy", copy_function=shutil.copy)
sys.path.insert(0, "copy")
show()
pathlib.Path("copy/toy/constants.py").write_text("FACTOR = 3")
show()
"""


def test_the_cache_holds_until_a_source_that_the_kernel_depends_on_changes(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "toy").mkdir()
    shutil.copy(compiled.__file__, tmp_path / "toy")
    for name, text in FILES.items():
        (tmp_path / "toy" / f"{name}.py").write_text(text)
    shown = subprocess.check_output([sys.executable, "-B", "-c", SCRIPT], cwd=tmp_path, text=True)
    assert shown.splitlines() == ["20 compiled", "20 cached", "30 compiled"]
