# Every target makes the virtual environment first if it is missing.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: demo test test-long sweep lint experiments benchmarks

demo: $(VENV)/.product
	$(BIN)/jaxrace size --out out/demo

test: $(VENV)/.tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

test-long: $(VENV)/.tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile -m "long and not slow"

sweep: $(VENV)/.tools
	$(BIN)/pytest -q -n auto --maxprocesses 4 -m slow

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

experiments: $(VENV)/.product
	$(BIN)/python -m experiments

benchmarks: $(VENV)/.product
	$(BIN)/python -m benchmarks

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -e ".[test,lint]"
	touch $@ $(VENV)/.product
