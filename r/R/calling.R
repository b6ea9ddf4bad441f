# Calling the command. R prints its output for it, since in RStudio and Rgui a child cannot write to the console.

# What follows such a line is the account of a failure. It is held back, to be R's error.
start_of_failure <- "^(Error: |The run failed at this stage|Traceback [(]|usage: kobeflow)"

# Run kobeflow with these words, and hand each line to `show` as it comes. Any status but those `accepted` is an error.
# Give all the lines, those that were shown as they came, those that were held back, and the status.
call_kobeflow <- function(words, show = show_nothing, accepted = 0) {
  shown <- character()
  held <- character()
  receive <- function(line) {
    line <- iconv(line, "UTF-8", "UTF-8", sub = "byte")
    if (length(held) || grepl(start_of_failure, line)) {
      held <<- c(held, line)
    } else {
      shown <<- c(shown, line)
      show(line)
    }
  }
  run <- if (on_windows()) run_in_cmd else run_in_sh
  status <- run(c(kf_command(), words), variables_for_python(), receive)
  if (!status %in% accepted) {
    fail(failure_message(shown, held, status))
  }
  if (status == 0) {
    # There was no failure after all, as when Python reports an exception that it ignored.
    lapply(held, show)
  }
  list(lines = c(shown, held), shown = shown, held = held, status = status)
}

show_line <- function(line) {
  writeLines(line)
  utils::flush.console()
}

show_nothing <- function(line) {
  NULL
}

failure_message <- function(shown, held, status) {
  if (!length(held)) {
    held <- c(paste0("kobeflow stopped with status ", status, "."), utils::tail(shown, 10))
  }
  # The command's usage would be no help in R.
  sub("^Error: |^usage: .*: error: ", "", paste(held, collapse = "\n"))
}

variables_for_python <- function() {
  variables <- c(
    PYTHONIOENCODING = "utf-8",
    PYTHONUNBUFFERED = "1",
    KOBEFLOW_PROGRESS_SECONDS = Sys.getenv("KOBEFLOW_PROGRESS_SECONDS", "5")
  )
  if (nzchar(Sys.getenv("LD_LIBRARY_PATH")) && !on_windows()) {
    variables["LD_LIBRARY_PATH"] <- users_library_path()
  }
  variables
}

# R puts its own folders on LD_LIBRARY_PATH as it starts, and Python would load their libraries in place of its own.
# The user's folders stay, for on a cluster Python may need them.
users_library_path <- function(script = paste0(R.home("etc"), Sys.getenv("R_ARCH"), "/ldpaths")) {
  added <- character()
  if (file.exists(script)) {
    added <- system(paste("LD_LIBRARY_PATH=; .", shQuote(script), "; echo \"$LD_LIBRARY_PATH\""), intern = TRUE)
  }
  folders <- unlist(strsplit(Sys.getenv("LD_LIBRARY_PATH"), ":", fixed = TRUE))
  kept <- setdiff(folders, unlist(strsplit(added, ":", fixed = TRUE)))
  paste(kept, collapse = ":")
}
