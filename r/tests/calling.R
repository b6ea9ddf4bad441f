# Finding and calling the command, with shell scripts in its place.

source("support/expectations.R")
expect_same(kobeflow:::within_windows_quotes(c("a\\b\\", "a\\\"b")), c("a\\b\\\\", "a\\\\\"\"b"))
if (.Platform$OS.type == "windows") {
  quit(save = "no")
}
enter_awkward_folder()
call_kobeflow <- kobeflow:::call_kobeflow

script_in <- function(environment, ...) {
  file <- file.path(getwd(), environment, "bin/kobeflow")
  dir.create(dirname(file), recursive = TRUE, showWarnings = FALSE)
  writeLines(c("#!/bin/sh", ...), file)
  Sys.chmod(file)
  file
}

stand_in <- function(...) {
  options(kobeflow.command = script_in("stand-in", ...))
}

# Each way of finding it comes before the last.
utils::assignInNamespace("checkout", NULL, "kobeflow")
dir.create("empty")
invisible(file.symlink(Sys.which("which"), "empty"))
Sys.unsetenv("KOBEFLOW_COMMAND")
path <- Sys.getenv("PATH")
Sys.setenv(HOME = getwd(), PATH = file.path(getwd(), "empty"))
expect_error(kf_command(), "not on PyPI")
usual <- script_in("miniforge3/envs/kobeflow")
expect_same(kf_command(), usual)
on_path <- script_in("on-path")
Sys.setenv(PATH = paste0(dirname(on_path), ":", path))
expect_same(kf_command(), on_path)
of_variable <- script_in("variable")
Sys.setenv(KOBEFLOW_COMMAND = of_variable)
expect_same(kf_command(), of_variable)
of_option <- script_in("option")
options(kobeflow.command = "option")
expect_same(kf_command(), of_option)
options(kobeflow.command = "empty")
expect_error(kf_command(), "The option kobeflow.command is 'empty'")

# Words arrive as they are, and the session's variables are left as they were.
stand_in("printf '%s\\n' \"$@\"")
words <- c("two  words", "it's \"so\"", "$HOME `id` %PATH% ; * \\", getwd())
variables <- Sys.getenv()
expect_same(call_kobeflow(words)$shown, words)
expect_same(Sys.getenv(), variables)

# R's libraries are kept from Python, and the user's are not. Conda's R adds none, so a script stands in for another's.
if (Sys.info()[["sysname"]] == "Linux") {
  users <- file.path(getwd(), "libraries")
  Sys.setenv(LD_LIBRARY_PATH = users)
  stand_in("echo \"$LD_LIBRARY_PATH\"")
  expect_same(call_kobeflow("check")$shown, users)
  writeLines("LD_LIBRARY_PATH=/R/lib:/java${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}", "ldpaths")
  Sys.setenv(LD_LIBRARY_PATH = paste0("/R/lib:/java:/R/lib:/java:", users))
  expect_same(kobeflow:::users_library_path(file.path(getwd(), "ldpaths")), users)
}

# A line is shown while the command runs: this one succeeds only once its first line has been seen.
stand_in("echo Fitting >&2", "for i in $(seq 300); do [ -e seen ] && exit 0; sleep 0.1; done", "exit 1")
expect_same(call_kobeflow("run", function(line) file.create("seen"))$shown, "Fitting")

# Half a line waits for the rest, and the last needs no end.
stand_in("printf Fit", "sleep 0.3", "printf 'ting\\n\\nDone'")
expect_same(call_kobeflow("run")$shown, c("Fitting", "", "Done"))

# An interrupt that reaches R alone, while the command is silent, stops the command. R waits for it to tidy up.
stand_in(
  "trap 'sleep 0.3; : > stopped; exit' INT TERM",
  "sleep 0.5",
  paste("kill -s INT", Sys.getpid()),
  "for i in $(seq 300); do sleep 0.1; done"
)
expect_same(tryCatch(call_kobeflow("run"), interrupt = function(condition) "interrupted"), "interrupted")
stopifnot(file.exists("stopped"))

# A failure is an error, with the command's account or else its last words.
stand_in("echo Fitting", "echo 'The run failed at this stage: Fitting.'", "echo '  Error: no room'", "exit 1")
expect_error(kf_run("study.yaml", quiet = TRUE), "The run failed at this stage: Fitting.\n  Error: no room")
stand_in("echo Fitting", "kill -KILL $$")
expect_error(kf_run("study.yaml", quiet = TRUE), "stopped with status 137.\nFitting")
stand_in("echo 'usage: kobeflow init [-h]'", "echo '  DIR'", "echo 'kobeflow init: error: no such family'", "exit 2")
expect_same(tryCatch(call_kobeflow("init"), kobeflow_error = conditionMessage), "no such family")

# A sound run gives no warning, which would be an error here.
stand_in("echo 'Full log: results/a/logs/run.log'")
expect_same(kf_run("study.yaml", quiet = TRUE), file.path(getwd(), "results/a"))
expect_error(kf_run("study.yaml", cores = 1.5), "`cores` must be a whole number")

# What only looks like a failure hides neither the advice, nor the folder, nor a warning.
stand_in("echo 'Traceback (most recent call last):'", "echo 'Warning: doubt'", "echo 'Full log: b/logs/run.log'")
expect_words(utils::capture.output(results <- kf_run("study.yaml")), "Full log")
expect_same(results, file.path(getwd(), "b"))
expect_warning(kf_sag(results, "a.xml"), "doubt")

# The advice sheet is found, or its absence explained.
expect_error(kf_paper(".", "advice"), "`ices_rule: true`")
invisible(file.create("advice-sheet.pdf"))
expect_same(kf_paper(".", "advice"), file.path(getwd(), "advice-sheet.pdf"))
