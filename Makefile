PYTHON ?= python3
CORES ?= all
VENV := .venv
READY := $(VENV)/.installed

.PHONY: demo test test-slurm test-install lint pins

demo: $(READY)
	$(VENV)/bin/python -m kobeflow run config/demo/study.yaml --cores $(CORES)

test: $(READY)
	$(VENV)/bin/pytest -n 2 --dist loadgroup $(TESTS)

# Needs root, and Debian's slurm-wlm and munge.
test-slurm: $(READY)
	$(VENV)/bin/python -m pip install --quiet snakemake-executor-plugin-slurm
	KOBEFLOW_TEST_SLURM=1 tests/pipeline/with-slurm $(VENV)/bin/pytest tests/pipeline/test_slurm.py

# Installs into clean environments, for each of PYTHONS.
PYTHONS ?= python3.11 python3.13
test-install: $(READY)
	KOBEFLOW_TEST_PYTHONS="$(PYTHONS)" $(VENV)/bin/pytest -n 2 tests/workflow/test_install.py

lint: $(READY)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache --no-logo
	for script in config/*/prepare.py; do $(VENV)/bin/mypy $$script || exit 1; done
	PATH="$$PWD/$(VENV)/bin:$$PATH" snakefmt --check Snakefile workflow

$(READY): envs/requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 14) else "kobeflow needs Python 3.11 to 3.13. Try: make PYTHON=python3.13")'
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet --requirement envs/requirements.txt
	$(VENV)/bin/python -m pip install --quiet --no-deps --editable .
	$(VENV)/bin/python -m compileall -q workflow/kobeflow
	touch $@

# Needs uv.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file envs/requirements.txt
