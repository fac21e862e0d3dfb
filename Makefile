ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := .venv/Scripts
else
PYTHON ?= python3
BIN := .venv/bin
endif
PIP := $(BIN)/python -m pip install --constraint constraints.txt

.PHONY: run test checks pytest format

run: .venv/.core
	$(BIN)/python train.py $(ARGS)

test: checks pytest

checks: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

pytest: .venv/.dev
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(ARGS)

format: .venv/.dev
	$(BIN)/ruff check --fix .
	$(BIN)/ruff format .

.venv/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("demur needs Python 3.11 to 3.13, not %d.%d. Name another, as in: make PYTHON=python3.13" % sys.version_info[:2])'
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing demur and its libraries into .venv. The first time takes some minutes."
	$(PIP) --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	@echo "Installing the tools for development into .venv. The first time takes some minutes."
	$(PIP) --editable '.[dev]'
	$(PIP) --no-deps torch-uncertainty==0.13.0
	touch $@ .venv/.core
