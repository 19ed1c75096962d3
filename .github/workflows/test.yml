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
