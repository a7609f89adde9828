PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --constraint constraints.txt

# Packages that test-lowest takes from constraints.txt. An old torch is a download of gigabytes.
KEEP ?= torch

.PHONY: demo test test-lowest lint docs

demo: .venv/.runtime
	$(BIN)/ep-features compare

test: .venv/.dev
	$(BIN)/python -m compileall -q ep_features
	$(BIN)/python -m pytest --numprocesses 2 --dist worksteal

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest.py $(KEEP) >.venv-lowest/lowest.txt
	.venv-lowest/bin/python -m pip install --constraint .venv-lowest/lowest.txt \
		$(if $(KEEP),--constraint constraints.txt) --editable '.[test]'
	.venv-lowest/bin/python -m pytest --numprocesses 2 --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/sphinx-build --quiet --fail-on-warning docs docs/_build

include benchmarks/tables.mk

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable '.[dev]'
	touch $@ .venv/.runtime
