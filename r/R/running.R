# Checking and running a study.

# With --strict, this status says that the results were written, but that a fit or a model failed its checks.
status_of_doubt <- 3

kf_check <- function(study) {
  study <- study_file(study)
  call_kobeflow(c("check", study), show_line)
  invisible(study)
}

kf_run <- function(study, target = c("report", "tables", "draft"), results = NULL, cores = NULL, quiet = FALSE) {
  target <- match.arg(target)
  words <- c("run", study_file(study), if (target == "draft") "--quick" else target, "--strict")
  if (!is.null(results)) {
    results <- full_path(results, "`results`")
  }
  words <- c(words, option_word("results", results), count_word("cores", cores))
  run <- call_kobeflow(words, if (quiet) show_nothing else show_line, accepted = c(0, status_of_doubt))
  if (run$status == status_of_doubt) {
    warn(doubts(run))
  }
  if (is.null(results)) {
    results <- results_named_in(run$lines)
  }
  invisible(results)
}

study_file <- function(study) {
  study <- full_path(study, "`study`")
  if (dir.exists(study)) file.path(study, "study.yaml") else study
}

doubts <- function(run) {
  verdicts <- gsub("^Error: | [(]--strict[)]", "", run$held)
  paste(c(verdicts, "The results were written, and say so. Do not base advice on them as they are."), collapse = "\n")
}

# The folder is named after the study, which only kobeflow reads. A run ends by saying where its files are.
results_named_in <- function(lines) {
  place <- "^(Full log|Draft): (.*)[/\\\\](logs[/\\\\]run[.]log|draft[.]pdf)$"
  found <- grep(place, lines, value = TRUE)
  if (!length(found)) {
    fail("The run finished, but did not say where its results are. Name a folder with `results`.")
  }
  full_path(sub(place, "\\2", found[length(found)]))
}
