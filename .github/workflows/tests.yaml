name: Tests and demo

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: ${{ matrix.python }}
          cache: pip
          cache-dependency-path: envs/requirements.txt
      - name: Install
        run: python -m pip install --requirement envs/requirements.txt --editable .
      - name: Build the demo
        run: kobeflow run config/demo/study.yaml
      - uses: actions/upload-artifact@v7
        with:
          name: demo-${{ matrix.os }}-${{ matrix.python }}
          if-no-files-found: error
          path: |
            results/demo/report.pdf
            results/demo/provenance.json
      - name: Fetch axe-core
        if: ${{ !cancelled() && runner.os == 'Linux' }}
        run: make axe
      - name: Test
        if: ${{ !cancelled() }}
        run: pytest -n auto --dist loadgroup
        env:
          # The tests read their own files as UTF-8. The demo above runs without this, as a user's would.
          PYTHONUTF8: "1"

  conda:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: mamba-org/setup-micromamba@v3
      - name: Test with CmdStan and Quarto, and build the demo with them
        run: make test-conda

  r:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - uses: mamba-org/setup-micromamba@v3
      - name: Check the R package
        run: make --jobs 2 test-r

  lint:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make lint

  lowest:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - run: make test-lowest
