# Everything a reviewer needs, with CmdStan and Quarto. The Python packages are those of requirements.txt.
# `--sdm conda` makes the jobs' environment from these two files: see workflow/kobeflow/base/conda_environment.py.
#
# Do not add `nodefaults`: conda 26.7 takes it for a channel's name, and fails if the server has no such channel.
# It adds the channels of .condarc regardless, so each package names its own.
channels:
  - conda-forge
dependencies:
  - conda-forge::python=3.12
  - conda-forge::cmdstan=2.39.0
  - conda-forge::quarto=1.9.38
  - conda-forge::make
  - conda-forge::pip
  - pip:
      # Conda runs pip in this file's folder.
      - --requirement requirements.txt
      - --editable ..
