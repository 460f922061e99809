PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: report examples test quick golden properties coverage lint platforms lowest benchmark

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
		tests/stats tests/analysis/test_published.py tests/analysis/test_analysis.py \
		tests/intake/test_reading.py tests/intake/test_layouts.py \
		tests/analysis/schemes/test_own_artefacts.py tests/analysis/proficiency/test_other_tools.py

# Renews the tables and report text in tests/golden, after a change that was meant to alter them.
golden: .venv/installed-dev
	cd tests && ../$(BIN)/python -m golden.records && ../$(BIN)/python -m golden.manual

# The tests of properties, with many more mixtures of features than `make test` tries.
properties: .venv/installed-dev
	PILOTLAB_EXAMPLES=500 $(BIN)/pytest --numprocesses auto tests/simulated/test_properties.py

# Simulates the coverage for every pair of features, and writes the table in the manual.
coverage: .venv/installed-dev
	cd tests && OPENBLAS_NUM_THREADS=1 ../$(BIN)/python -m simulated.coverage

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/snakefmt --check Snakefile rules
	$(BIN)/snakemake --lint

# What can be checked of Windows and macOS from any system. The two packages without a wheel are
# pure Python, and need no compiler.
platforms: .venv/installed-dev
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin
	for platform in x86_64-pc-windows-msvc aarch64-apple-darwin x86_64-apple-darwin; do \
		$(BIN)/uv pip compile --quiet pyproject.toml --extra docx --constraint constraints.txt \
			--python-platform $$platform \
			--only-binary :all: --no-binary pylatex --no-binary connection-pool >/dev/null || exit 1; \
	done

# An example, with the oldest version of each library that pyproject.toml allows.
lowest: .venv/installed-dev
	rm -rf .venv/lowest
	$(BIN)/uv venv --quiet --python $(BIN)/python .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct '.[docx]'
	cd .venv/lowest && bin/pilotlab new example --example euramet-l-s26 \
		&& bin/pilotlab build --help >/dev/null && bin/python -c 'import pilotlab.web.server' \
		&& bin/pilotlab build example draft_a forms --engine typst \
		&& cd example && ../bin/snakemake --config 'formats=[pdf,html,docx,xlsx]'

benchmark: .venv/installed-dev
	$(BIN)/python -m compileall -q src
	$(BIN)/python benchmarks/run.py

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed." or 0)'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[docx]'
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[dev]'
	touch $@ .venv/installed
