# Errors, and the checks of arguments that several functions share.

fail <- function(...) {
  # R would cut the printed message at 1,000 bytes, and kobeflow's often end with the lines to paste.
  before <- options(warning.length = longest_message)
  on.exit(options(before))
  stop(errorCondition(paste0(...), class = "kobeflow_error"))
}

warn <- function(text) {
  warning(warningCondition(text, class = "kobeflow_warning"))
}

# The most bytes of a message that R can print.
longest_message <- 8170

require_text <- function(value, name) {
  is_text <- is.character(value) && length(value) == 1 && !is.na(value) && nzchar(value)
  if (!is_text) {
    fail(name, " must be one character string.")
  }
}

# Give an absolute path, whether or not the file exists. It then outlasts setwd(), and cannot be taken for an option.
full_path <- function(path, name = "A path") {
  require_text(path, name)
  path <- path.expand(path)
  is_absolute <- grepl(if (on_windows()) "^([A-Za-z]:|[/\\\\])" else "^/", path)
  if (!is_absolute) {
    path <- file.path(getwd(), path)
  }
  normalizePath(path, "/", mustWork = FALSE)
}

# Give the word for one option of the command, or none if it has no value. A value may begin with a hyphen.
option_word <- function(name, value) {
  if (is.null(value)) {
    return(character())
  }
  require_text(value, paste0("`", name, "`"))
  paste0("--", chartr("_", "-", name), "=", value)
}

# Give the word for an option whose value is a whole number.
count_word <- function(name, value) {
  if (is.null(value)) {
    return(character())
  }
  is_count <- is.numeric(value) && length(value) == 1 && is.finite(value) && value >= 1 && value == round(value)
  if (!is_count) {
    fail("`", name, "` must be a whole number above 0.")
  }
  option_word(name, sprintf("%.0f", value))
}

on_windows <- function() {
  .Platform$OS.type == "windows"
}

scratch_folder <- function() {
  folder <- tempfile("kobeflow-")
  dir.create(folder)
  full_path(folder)
}
