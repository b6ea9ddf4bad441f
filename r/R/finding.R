# Finding the kobeflow command.

# R evaluates this as it installs the package, in the folder r/. From a tarball there is no checkout above that.
checkout <- if (dir.exists("../workflow/kobeflow")) normalizePath("..", "/")

kf_command <- function() {
  option <- getOption("kobeflow.command")
  if (!is.null(option)) {
    return(stated_command(option, "The option kobeflow.command"))
  }
  variable <- Sys.getenv("KOBEFLOW_COMMAND")
  if (nzchar(variable)) {
    return(stated_command(variable, "The variable KOBEFLOW_COMMAND"))
  }
  found <- Filter(is_program, c(Sys.which("kobeflow"), commands_in(usual_environments())))
  if (!length(found)) {
    fail(how_to_install)
  }
  full_path(found[[1]])
}

# A stated command that is missing is an error, for another that stood in for it might give other numbers.
stated_command <- function(path, source) {
  require_text(path, source)
  found <- Filter(is_program, c(path, commands_in(path)))
  if (!length(found)) {
    fail(source, " is '", path, "', which is neither a program nor a Python environment that has kobeflow.")
  }
  full_path(found[[1]])
}

# R that is started from the desktop does not have the PATH of a terminal with an active environment.
usual_environments <- function() {
  home <- Sys.getenv(if (on_windows()) "USERPROFILE" else "HOME")
  condas <- file.path(home, c("miniforge3", "miniconda3", "anaconda3", "micromamba", ".local/share/mamba", ".conda"))
  c(
    file.path(checkout, ".venv"),
    file.path(home, c(".virtualenvs/kobeflow", "kobeflow/.venv", ".local")),
    file.path(condas, "envs/kobeflow")
  )
}

commands_in <- function(environments) {
  places <- if (on_windows()) c("Scripts/kobeflow.exe", "bin/kobeflow.exe") else "bin/kobeflow"
  file.path(rep(environments, each = length(places)), places)
}

is_program <- function(path) {
  utils::file_test("-f", path) && utils::file_test("-x", path)
}

how_to_install <- "The kobeflow command was not found. It is a Python program, which this package only calls.
It needs Python 3.11 to 3.13, and it is not on PyPI. In a terminal, in a checkout of its repository:

  python -m venv .venv
  .venv/bin/python -m pip install -r envs/requirements.txt -e .

On Windows, the second line starts with .venv\\Scripts\\python. Then tell R where that environment is:

  options(kobeflow.command = \"path/to/the/checkout/.venv\")

The repository's docs/installation.md has the other ways, such as conda."
