PYTHON ?= python3
CORES ?= all
VENV := .venv
READY := $(VENV)/.installed
# The site's tools have their own environment, so that they cannot move a pin.
DOCS_VENV := $(VENV)/docs

# The first of these on the PATH builds the conda environment.
CONDA_PROGRAM ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name) >/dev/null && echo $(name))))
CONDA_ENV := .conda/kobeflow
# Snakemake calls conda itself, which those who have micromamba lack.
CONDA_ITSELF := .conda/conda
# veraPDF and its Java serve only the tests, so reviewers' environment does not have them.
VERAPDF := .conda/verapdf
VERAPDF_VERSION := 1.31.79
# R serves only the check of the R package.
R_ENV := .conda/r
R_VERSION := 4.6.1
R_CHECK := .conda/r-check
IN_R = R_PROFILE_USER="$(CURDIR)/r/check.Rprofile" $(CONDA_PROGRAM) run $(UNBUFFERED) --prefix "$(CURDIR)/$(R_ENV)"
AXE_VERSION := 4.14.1
AXE := node_modules/.axe-core-$(AXE_VERSION)
# Without the option, conda shows nothing until the command ends. The others do not know it.
UNBUFFERED := $(if $(filter conda,$(notdir $(CONDA_PROGRAM))),--no-capture-output)
IN_CONDA := $(CONDA_PROGRAM) run $(UNBUFFERED) --prefix "$(CURDIR)/$(CONDA_ENV)"

.PHONY: demo docs test test-quick stan-programs axe checkers r-base test-conda test-r test-marlin test-slurm test-install test-lowest lint pins

demo: $(READY)
	$(VENV)/bin/python -m kobeflow run config/demo/study.yaml --cores $(CORES)

test: $(READY) $(AXE)
	$(VENV)/bin/pytest -n 2 --dist loadgroup $(TESTS)

# The tests that sample nothing.
QUICK := tests/base tests/data tests/loading tests/population tests/released/test_names.py \
	tests/commands/test_init_headings.py tests/commands/test_progress.py tests/procedures/test_rules.py \
	tests/report/sections tests/report/test_templates.py tests/report/test_setting_words.py \
	tests/stored_tables tests/study tests/figures
test-quick: $(READY)
	$(VENV)/bin/pytest -n 2 --dist loadgroup $(QUICK)

# The gallery shows the demo's figures.
docs: demo $(DOCS_VENV)/.installed
	$(VENV)/bin/mypy --python-executable $(DOCS_VENV)/bin/python docs/site_pages.py
	$(DOCS_VENV)/bin/mkdocs build

$(DOCS_VENV)/.installed: docs/requirements.txt | $(READY)
	$(PYTHON) -m venv $(DOCS_VENV)
	$(DOCS_VENV)/bin/python -m pip install --quiet --requirement docs/requirements.txt
	touch $@

# CmdStan compiles with a make of its own, which must not inherit our options.
stan-programs: $(CONDA_ENV)/.installed
	MAKEFLAGS= $(IN_CONDA) python tests/compile_programs.py

# The programs that judge whether the PDFs and the HTML paper are accessible.
checkers: $(VERAPDF)/.installed-$(VERAPDF_VERSION) axe
axe: $(AXE)

# Everything that needs CmdStan, Quarto or conda, where a skip is a failure. The tests share the compiled programs.
test-conda: stan-programs checkers $(CONDA_ITSELF)/.installed
	KOBEFLOW_TEST_CONDA=1 PATH="$(CURDIR)/$(CONDA_ITSELF)/condabin:$$PATH" $(IN_CONDA) \
		python -m pytest -n 2 --dist loadgroup -m "cmdstan or quarto or conda" $(TESTS)

r-base: $(R_ENV)/.installed-$(R_VERSION)

# R CMD check passes with warnings and notes, so its verdict is read from its log. The PDF manual would need LaTeX.
test-r: $(READY) r-base
	rm -rf $(R_CHECK)
	mkdir $(R_CHECK)
	cd $(R_CHECK) && $(IN_R) R CMD build ../../r
	cd $(R_CHECK) && KOBEFLOW_COMMAND="$(CURDIR)/$(VENV)" $(IN_R) R CMD check --no-manual kobeflow_*.tar.gz
	grep -qx "Status: OK" $(R_CHECK)/kobeflow.Rcheck/00check.log

# Runs the whole final striped marlin study, as far as MARLIN_RESULTS is out of date, and holds it to the published values.
MARLIN_RESULTS ?= results/swpo-striped-marlin-final
test-marlin: $(READY)
	KOBEFLOW_TEST_MARLIN="$(abspath $(MARLIN_RESULTS))" $(VENV)/bin/pytest tests/workflow/test_marlin_final.py

# Needs root, and Debian's slurm-wlm and munge.
test-slurm: $(READY)
	$(VENV)/bin/python -m pip install --quiet snakemake-executor-plugin-slurm
	KOBEFLOW_TEST_SLURM=1 tests/pipeline/with-slurm $(VENV)/bin/pytest tests/pipeline/test_slurm.py

# Installs into clean environments, for each of PYTHONS.
PYTHONS ?= python3.11 python3.13
test-install: $(READY)
	KOBEFLOW_TEST_PYTHONS="$(PYTHONS)" $(VENV)/bin/pytest -n 2 tests/workflow/test_install.py

# Runs a study on the lower bounds of pyproject.toml, which uv can choose and pip cannot.
test-lowest: $(READY)
	$(VENV)/bin/python -m pip install --quiet uv
	KOBEFLOW_TEST_LOWEST=1 $(VENV)/bin/pytest tests/workflow/test_install.py -k lowest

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

# Strict priority keeps out the channels of the user's .condarc, which conda adds to those of the file.
$(CONDA_ENV)/.installed: envs/kobeflow.yaml envs/requirements.txt pyproject.toml
	$(if $(CONDA_PROGRAM),,$(error The conda environment needs micromamba, mamba or conda on the PATH))
	rm -rf $(CONDA_ENV)
	CONDA_CHANNEL_PRIORITY=strict MAMBA_CHANNEL_PRIORITY=strict \
		$(CONDA_PROGRAM) env create --quiet --yes --prefix "$(CURDIR)/$(CONDA_ENV)" --file envs/kobeflow.yaml
	$(IN_CONDA) python -m compileall -q workflow/kobeflow
	touch $@

$(CONDA_ITSELF)/.installed:
	rm -rf $(CONDA_ITSELF)
	$(CONDA_PROGRAM) create --quiet --yes --prefix "$(CURDIR)/$(CONDA_ITSELF)" \
		--override-channels --channel conda-forge python=3.12 conda=26.7.3
	touch $@

$(VERAPDF)/.installed-$(VERAPDF_VERSION):
	$(if $(CONDA_PROGRAM),,$(error veraPDF needs micromamba, mamba or conda on the PATH))
	rm -rf $(VERAPDF)
	$(CONDA_PROGRAM) create --quiet --yes --prefix "$(CURDIR)/$(VERAPDF)" \
		--override-channels --channel conda-forge verapdf=$(VERAPDF_VERSION)
	touch $@

$(R_ENV)/.installed-$(R_VERSION):
	$(if $(CONDA_PROGRAM),,$(error R needs micromamba, mamba or conda on the PATH))
	rm -rf $(R_ENV)
	$(CONDA_PROGRAM) create --quiet --yes --prefix "$(CURDIR)/$(R_ENV)" \
		--override-channels --channel conda-forge r-base=$(R_VERSION)
	touch $@

# Without npm or a network, the tests that use axe-core skip and say so, which `make test-conda` counts as a failure.
$(AXE):
	-npm install --prefix . --no-save --no-package-lock --ignore-scripts --no-audit --no-fund --loglevel error \
		axe-core@$(AXE_VERSION) && touch $@

# Needs uv.
pins:
	uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file envs/requirements.txt
