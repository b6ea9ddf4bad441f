# Running a program with base R alone. Both ways hand each line of its output to `receive`, and give its exit status.

seconds_between_looks <- 0.05

# R cannot be interrupted while it waits on a pipe. So the output goes to a file, and R sleeps between looks at it.
run_in_sh <- function(words, variables, receive) {
  folder <- scratch_folder()
  log <- file.path(folder, "output")
  marker <- file.path(folder, "running")
  file.create(log, marker)
  command <- paste(shQuote(words), collapse = " ")
  program <- paste("echo $$; exec", command, "</dev/null >>", shQuote(log), "2>&1")
  # The trap lets the outer shell outlast an interrupt, and so wait for the program.
  script <- c(
    "trap : INT",
    "exec 2>/dev/null",
    "echo $$",
    paste("/bin/sh -c", shQuote(program)),
    "status=$?",
    paste("command -p rm -f", shQuote(marker)),
    "exit $status"
  )
  shell <- with_variables(variables, pipe(paste(script, collapse = "; "), "r"))
  pids <- readLines(shell, n = 2)
  on.exit({
    if (file.exists(marker)) {
      stop_processes(group = pids[1], program = pids[2])
    }
    close(shell)
  })
  follow_log(log, marker, receive)
  on.exit(unlink(folder, recursive = TRUE))
  close(shell) %/% 256
}

follow_log <- function(log, marker, receive) {
  received <- 0
  repeat {
    is_running <- file.exists(marker)
    lines <- lines_so_far(log, is_running)
    for (line in lines[seq_along(lines) > received]) {
      receive(line)
    }
    received <- length(lines)
    if (!is_running) {
      break
    }
    Sys.sleep(seconds_between_looks)
  }
}

lines_so_far <- function(log, is_running) {
  bytes <- readBin(log, "raw", file.size(log))
  if (is_running) {
    end_of_whole_lines <- max(0, which(bytes == charToRaw("\n")))
    bytes <- bytes[seq_len(end_of_whole_lines)]
  }
  text <- rawConnection(bytes)
  on.exit(close(text))
  readLines(text, warn = FALSE)
}

# A recent R gives a pipe its own process group, which Ctrl-C does not reach, so the interrupt is passed on to it.
# Without such a group, the program is asked to stop once its running jobs end.
stop_processes <- function(group, program) {
  system(paste0("kill -s INT -- -", group, " || kill -s TERM ", program), ignore.stderr = TRUE)
}

run_in_cmd <- function(words, variables, receive) {
  # cmd.exe would expand a name between percent signs in a path, but does not read a variable's value again.
  words <- within_windows_quotes(words)
  names(words) <- paste0("KOBEFLOW_WORD_", seq_along(words))
  program <- paste0("\"%", names(words), "%\"", collapse = " ")
  # It removes the outer quotes.
  output <- with_variables(c(words, variables), pipe(paste0("\"", program, " <NUL 2>&1\""), "r"))
  on.exit(close(output))
  while (length(line <- readLines(output, n = 1, warn = FALSE))) {
    receive(line)
  }
  on.exit()
  close(output)
}

# Between quotes, a Windows program reads two quotes as one, and halves the backslashes that come before a quote.
within_windows_quotes <- function(words) {
  words <- gsub("(\\\\+)(\"|$)", "\\1\\1\\2", words)
  gsub("\"", "\"\"", words, fixed = TRUE)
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
