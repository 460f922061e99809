PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: report examples test quick lint benchmark

report: .venv/installed
	$(BIN)/snakemake final_report

examples: .venv/installed
	$(BIN)/snakemake examples

test: .venv/installed-dev
	$(BIN)/python -m compileall -q src
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The statistics and the readers, without building a report.
quick: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal \
		tests/test_published.py tests/test_analysis.py tests/test_estimators.py \
		tests/intake/test_reading.py tests/intake/test_layouts.py tests/intake/test_units.py \
		tests/schemes/test_combining.py tests/schemes/test_own_artefacts.py \
		tests/schemes/test_verdicts.py tests/proficiency/test_other_tools.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

benchmark: .venv/installed-dev
	$(BIN)/python -m compileall -q src
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed." or 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed
