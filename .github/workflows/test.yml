name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Download the data sets
        run: |
          python -m venv .venv
          .venv/bin/pip install --editable .
          .venv/bin/gofkit datasets --download
      - run: python run.py test

  # The library's tests, on the other systems and at the lowest versions in pyproject.toml.
  library:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, versions: lowest-direct }
          - { os: windows-latest, versions: highest }
          - { os: macos-latest, versions: highest }
    runs-on: ${{ matrix.os }}
    env:
      OMP_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python -m pip install uv
      - run: uv pip install --system --resolution ${{ matrix.versions }} --editable ".[test]"
      - run: gofkit datasets --download
      - run: python -m pytest -q --numprocesses auto gofkit tests --ignore tests/browser
