# Calling the command. Its output comes through a pipe, for in RStudio and Rgui a child cannot write to the console.

# What follows such a line is the account of a failure. It is held back, to be R's error.
start_of_failure <- "^(Error: |The run failed at this stage|Traceback [(]|usage: kobeflow)"

# Run kobeflow with these words, and hand each line to `show` as it comes. Any status but those `accepted` is an error.
# Give the lines that were shown, those that were held back, and the status.
call_kobeflow <- function(words, show = show_nothing, accepted = 0) {
  child <- start_child(c(kf_command(), words))
  is_running <- TRUE
  on.exit(if (is_running) stop_child(child))
  shown <- character()
  held <- character()
  while (length(line <- readLines(child$output, n = 1, warn = FALSE))) {
    line <- iconv(line, "UTF-8", "UTF-8", sub = "byte")
    if (length(held) || grepl(start_of_failure, line)) {
      held <- c(held, line)
    } else {
      shown <- c(shown, line)
      show(line)
    }
  }
  is_running <- FALSE
  status <- exit_status(close(child$output))
  if (!status %in% accepted) {
    fail(failure_message(shown, held, status))
  }
  list(shown = shown, held = held, status = status)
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
  sub("^Error: ", "", paste(held, collapse = "\n"))
}

start_child <- function(words) {
  # The shell takes each word from a variable, and does not read it again, so no character in a path can be syntax.
  names(words) <- paste0("KOBEFLOW_WORD_", seq_along(words))
  if (on_windows()) {
    words[] <- within_windows_quotes(words)
    # cmd.exe removes the outer quotes.
    line <- paste0("\"", paste0("\"%", names(words), "%\"", collapse = " "), " <NUL 2>&1\"")
  } else {
    line <- paste("echo $$; exec", paste0("\"$", names(words), "\"", collapse = " "), "</dev/null 2>&1")
  }
  output <- with_variables(c(words, variables_for_python()), pipe(line, "r"))
  pid <- if (!on_windows()) as.integer(readLines(output, n = 1))
  list(output = output, pid = pid)
}

# Between quotes, a Windows program reads two quotes as one, and halves the backslashes that come before a quote.
within_windows_quotes <- function(words) {
  words <- gsub("(\\\\+)(\"|$)", "\\1\\1\\2", words)
  gsub("\"", "\"\"", words, fixed = TRUE)
}

# After an interrupt that reached R alone, the run would go on, and close() would wait for all of it.
stop_child <- function(child) {
  if (!is.null(child$pid)) {
    tools::pskill(child$pid, tools::SIGTERM)
  }
  on.exit(close(child$output))
  readLines(child$output, warn = FALSE)
}

# Except on Windows, close() gives the status times 256, or else the signal that ended the process.
exit_status <- function(closed) {
  if (on_windows()) {
    return(closed)
  }
  signal <- closed %% 128
  if (signal) 128 + signal else closed %/% 256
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

# Evaluate `code` with these environment variables, and then put them back as they were.
with_variables <- function(variables, code) {
  before <- Sys.getenv(names(variables), unset = NA, names = TRUE)
  on.exit({
    Sys.unsetenv(names(before))
    for (name in names(before)[!is.na(before)]) {
      do.call(Sys.setenv, as.list(before[name]))
    }
  })
  do.call(Sys.setenv, as.list(variables))
  code
}
