PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --no-compile --constraint constraints.txt
# pip would compile on one core. Some packages ship files that are not meant to compile.
COMPILE := $(BIN)/python -m compileall -qq -j 0 $(VENV)/lib rotable || true
# A file's tests share their nights, so they stay in one process. In this order the long ones start early.
PYTEST := $(BIN)/pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
# Without bytecode, every process of the tests would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo quick test suite long lowest lint docs

demo: $(VENV)/.installed
	$(BIN)/rotable demo

quick: lint
	$(PYTEST) -m 'not (server or browser or slow or long)'

test: lint suite

suite: $(VENV)/.installed-dev
	$(PYTEST) -m 'not long' --durations 10

long: $(VENV)/.installed-dev
	$(PYTEST) -m long

# Each dependency at the lowest version that pyproject.toml allows. TESTS narrows what is run.
lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	sed -nE 's/^ +"([a-z0-9-]+)(\[.*\])?>=([0-9.]+).*/\1==\3/p' pyproject.toml > .venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile --constraint .venv-lowest/lowest.txt --editable '.[dev]'
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-lowest/numba .venv-lowest/bin/pytest -m 'not browser' $(TESTS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed
	$(BIN)/python docs/generate.py

# The pip that comes with Python takes twice as long.
$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	$(PIP) --upgrade pip

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	$(COMPILE)
	touch $@

$(VENV)/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	$(COMPILE)
	touch $@ $(VENV)/.installed
