# Each target installs what it needs into VENV. For example:
#   make test PYTHON=python3.13 VENV=.venv-3.13
PYTHON ?= python3
VENV ?= .venv

BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet
LOCK := requirements.lock
# A file's tests share fits, so each file stays on one worker.
PYTEST := OMP_NUM_THREADS=1 $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

NOTEBOOKS := $(wildcard analyses/notebooks/*.ipynb)
NOTEBOOKS_OUT ?= analyses/runs/notebooks

.PHONY: demo test test-slow lint docs examples notebooks lock $(NOTEBOOKS)

demo: $(VENV)/.product
	$(BIN)/bayesdisc demo --world --out demo --overwrite

test: $(VENV)/.tools
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.tools
	$(PYTEST) -m slow

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.tools
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . manual/html
	cp manual/html/README.html manual/html/index.html

examples: $(VENV)/.tools
	OMP_NUM_THREADS=1 MPLBACKEND=Agg $(BIN)/python -m pytest docs/test_examples.py docs/test_docstrings.py

notebooks: $(NOTEBOOKS)

$(NOTEBOOKS): $(VENV)/.tools
	OMP_NUM_THREADS=1 $(BIN)/python analyses/run_notebook.py $@ $(NOTEBOOKS_OUT)

# Keeps the pinned versions where it can. Delete the lock first to upgrade them all.
lock: | $(BIN)/pip
	$(INSTALL) uv
	$(BIN)/uv pip compile pyproject.toml --universal --python-version 3.11 --all-extras \
		--group dev --no-annotate --custom-compile-command "make lock" --quiet -o $(LOCK)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "bayesdisc needs Python 3.11 or later. Name one: make PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml $(LOCK) | $(BIN)/pip
	$(INSTALL) --constraint $(LOCK) --editable .
	touch $@

$(VENV)/.tools: $(VENV)/.product
	$(INSTALL) --requirement $(LOCK)
	touch $@
