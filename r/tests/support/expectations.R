# What the tests share. They need no package, so each is a script that stops at its first failure.

library(kobeflow)
options(warn = 2)

expect_same <- function(found, expected) {
  if (!identical(found, expected)) {
    stop("found ", deparse1(found), ", but expected ", deparse1(expected))
  }
}

expect_words <- function(lines, words) {
  if (!any(grepl(words, lines, fixed = TRUE))) {
    stop("'", words, "' is not in:\n", paste(lines, collapse = "\n"))
  }
}

expect_error <- function(code, words) {
  error <- tryCatch(code, kobeflow_error = identity)
  stopifnot(inherits(error, "kobeflow_error"))
  expect_words(conditionMessage(error), words)
}

# Give the value of code that must raise a warning with these words.
expect_warning <- function(code, words) {
  raised <- character()
  value <- withCallingHandlers(code, kobeflow_warning = function(warning) {
    raised <<- c(raised, conditionMessage(warning))
    invokeRestart("muffleWarning")
  })
  expect_words(raised, words)
  invisible(value)
}

# The command may be absent, unless KOBEFLOW_COMMAND names it, as `make test-r` does.
skip_without_command <- function() {
  if (!nzchar(Sys.getenv("KOBEFLOW_COMMAND")) && inherits(try(kf_command()), "try-error")) {
    message("Skipped, for want of the kobeflow command.")
    quit(save = "no")
  }
}

# Work in a new folder, whose name has what a shell would take for syntax.
enter_awkward_folder <- function() {
  name <- paste("l'an $HOME %PATH% & (1)", if (l10n_info()[["UTF-8"]]) "c\u00f4te")
  folder <- file.path(tempfile(), trimws(name))
  dir.create(folder, recursive = TRUE)
  setwd(folder)
}

# A made-up stock.
years <- 2006:2020
catches <- c(110, 160, 210, 340, 455, 610, 580, 640, 490, 410, 380, 395, 300, 330, 315)
survey <- c(2.2, 1.9, 2.1, 1.8, 1.9, 1.5, 1.45, 1.1, 1.05, 0.85, 1.0, 0.9, 1.1, 1.05, 1.25)
