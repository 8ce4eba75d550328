# Each target builds the environment it needs. PYTHON chooses the library stack: 3.11, or 3.12 and later.
VENV ?= .venv
ifeq ($(OS),Windows_NT)
PYTHON ?= python
BIN := $(VENV)/Scripts
else
PYTHON ?= $(shell command -v python3.11 >/dev/null && python3.11 -V >/dev/null 2>&1 && echo python3.11 || echo python3)
BIN := $(VENV)/bin
endif

.PHONY: app demo docs test lint

demo: $(VENV)/installed
	$(BIN)/bayesinc demo --out results/demo --force

app: $(VENV)/installed
	$(BIN)/bayesinc app $(APP_FLAGS)

docs: $(VENV)/installed
	$(BIN)/sphinx-build -W --keep-going -q docs results/site

test: $(VENV)/installed
	$(BIN)/pytest --numprocesses auto --dist loadfile $(PYTEST_FLAGS)

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	$(BIN)/python -c "open('$@', 'w').close()"
