name: Striped marlin paper

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  paper:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    defaults:
      run:
        shell: bash -el {0}
    steps:
      - uses: actions/checkout@v7
      - uses: mamba-org/setup-micromamba@v3
        with:
          environment-file: envs/kobeflow.yaml
          environment-name: kobeflow
          # The action's own key covers the environment's file, but not the pins that it includes.
          cache-environment-key: kobeflow-${{ hashFiles('envs/requirements.txt', 'pyproject.toml') }}
      - name: Build with CmdStan and Quarto
        run: >
          kobeflow run config/swpo-striped-marlin/study.yaml --strict --
          --config 'sampler={engine: cmdstan}' 'report={renderer: quarto}'
      - uses: actions/upload-artifact@v7
        with:
          name: swpo-striped-marlin
          if-no-files-found: error
          path: |
            results/swpo-striped-marlin/report.pdf
            results/swpo-striped-marlin/provenance.json
