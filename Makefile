PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --disable-pip-version-check --constraint requirements.lock
RUNNABLE := .venv/.runnable
INSTALLED := .venv/.installed
LOWEST := .venv/lowest

# The tests start many processes, each of which would compile its imports again without bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-slow test-lowest lint reference notebook lock

# The default study, or another: make run ARGS="system=island data=amsterdam"
run: $(RUNNABLE)
	$(BIN)/mesrobust $(ARGS)

test: lint
	$(BIN)/pytest -n 2 -m "not slow"

test-slow: $(INSTALLED)
	$(BIN)/pytest -m slow

# The tests on the oldest version of each dependency that pyproject.toml allows. ARGS picks tests.
test-lowest: $(INSTALLED)
	$(BIN)/uv venv --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct --editable '.[dev,slurm]'
	$(LOWEST)/bin/pytest -m "not slow" -o filterwarnings= $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

# Rewrite docs/configuration.md and mesrobust/__init__.pyi from the schemas.
reference: $(INSTALLED)
	$(BIN)/python docs/reference.py
	$(BIN)/python docs/stub.py

# Run docs/notebook.ipynb again, and keep its output.
notebook: $(INSTALLED)
	$(BIN)/python -c 'import nbclient, nbformat; file = "docs/notebook.ipynb"; \
		nbformat.write(nbclient.execute(nbformat.read(file, 4), record_timing=False), file)'

# Pin versions again after a change to pyproject.toml. ARGS=--upgrade moves to the newest.
lock: $(INSTALLED)
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.lock $(ARGS)

# Only what a study needs. Python compiles a module when it is first used, which most never are.
$(RUNNABLE): pyproject.toml requirements.lock
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"mesrobust needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --no-compile --editable .
	touch $@

$(INSTALLED): $(RUNNABLE)
	$(PIP) --quiet --requirement requirements.lock
	touch $@
