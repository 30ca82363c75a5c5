PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# Nothing here should write to the server that you search with.
unexport COHESIVE_ES_URL COHESIVE_ES_CLOUD_ID

.PHONY: demo test test-slow test-setups lint bench

demo: export COHESIVE_ES_HOME = .demo
demo: $(VENV)/.installed
	$(BIN)/cohesive-es index examples/bibliography.xml
	@printf '\nWithout parentheses, a paper by Ada Rivers and Ben Stone passes for a match:\n\n'
	$(BIN)/cohesive-es search 'ada stone ben rivers' --top-sizes 1
	@printf '\nWith them each name stays whole, and that paper is gone:\n\n'
	$(BIN)/cohesive-es search '(ada stone) (ben rivers)' --top-sizes 1

test: $(VENV)/.installed-test
	$(BIN)/python -m pytest -m 'not slow and not other_setup'

test-slow: $(VENV)/.installed-test
	$(BIN)/python -m pytest -m 'slow and not other_setup'

test-setups: $(VENV)/.installed-test
	$(BIN)/python -m pytest -m other_setup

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
