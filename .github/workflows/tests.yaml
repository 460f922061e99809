name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.11"}
          - {os: ubuntu-latest, python: "3.13"}
          - {os: windows-latest, python: "3.12"}
          - {os: macos-latest, python: "3.12"}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python -m pip install --constraint constraints.txt --editable '.[dev]'
      # These need no TeX, LibreOffice, browser or Pango, so they can run on every system.
      - name: Statistics and readers
        run: pytest --numprocesses auto tests/stats tests/quantities tests/analysis/test_published.py tests/intake/test_reading.py tests/intake/test_layouts.py
      - name: Build, issue and review an example
        run: |
          snakemake final_report --config engine=typst
          pilotlab new example --example apmp-l-s7
          pilotlab issue example draft_a --engine typst --format pdf,docx,xlsx
          pilotlab review example/issued/A.1/draft_a.pdf --engine typst
      - name: All tests, and lint
        if: runner.os == 'Linux'
        run: |
          sudo apt-get update
          sudo apt-get install -y libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0
          make test lint
