PYTHON ?= python3
VENV ?= .venv
WORKERS ?= 2
BIN = $(VENV)/bin
# A file's tests stay in one process and in order, so that they can share indexes.
PYTEST = $(BIN)/python -m pytest --numprocesses $(WORKERS) --dist loadfile --no-loadscope-reorder

# Nothing here should write to the server that you search with.
unexport COHESIVE_ES_URL COHESIVE_ES_CLOUD_ID
# Hundreds of tests start the command, and each would compile it again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-setups lint bench

demo: export COHESIVE_ES_HOME = .demo
demo: $(VENV)/.installed
	$(BIN)/cohesive-es index examples/bibliography.xml
	@printf '\n`find` gives the best records, and forgives a typo:\n\n'
	$(BIN)/cohesive-es find stone spatail database --limit 2
	@printf '\n`search` is exact. Without parentheses, a paper by Ada Rivers and Ben Stone passes for a match:\n\n'
	$(BIN)/cohesive-es search 'ada stone ben rivers' --top-sizes 1
	@printf '\nWith them each name stays whole, and that paper is gone:\n\n'
	$(BIN)/cohesive-es search '(ada stone) (ben rivers)' --top-sizes 1

test: $(VENV)/.installed-test
	$(PYTEST) -m 'not slow and not other_setup'

test-slow: $(VENV)/.installed-test
	$(PYTEST) -m 'slow and not other_setup'

test-setups: $(VENV)/.installed-test
	$(PYTEST) -m other_setup

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(VENV)/.installed-test,bench
	$(BIN)/python -m benchmarks

# An empty file records each install, so pip runs again only when pyproject.toml changes.
$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "cohesive-es needs Python 3.11 or later, which '$(PYTHON)' is not." >&2; \
		echo "Name a newer one: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
