# Starting a study, from another program's object or from data frames.

kf_translate <- function(x, dir) {
  dir <- full_path(dir, "`dir`")
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  if (is.character(x)) {
    object <- plain_object(require_list(saved_object(x)))
    file <- file.path(scratch, basename(x))
  } else {
    object <- with_peer_version(plain_object(require_list(x)))
    # Messages and the study's first line give this name.
    file <- file.path(scratch, "the R object")
  }
  # Version 2 writes out every vector in full, where version 3 has compact forms.
  saveRDS(object, file, version = 2, compress = FALSE)
  start_study(dir, scratch, option_word("from_r", file))
}

saved_object <- function(path) {
  path <- full_path(path, "`x`")
  if (!utils::file_test("-f", path)) {
    fail(path, ": there is no such file. Check the path.")
  }
  tryCatch(readRDS(path), error = function(error) {
    fail(
      path, ": readRDS() cannot read this (", conditionMessage(error), "). ",
      "If save() wrote it, load() it and pass the object."
    )
  })
}

require_list <- function(x) {
  if (is.data.frame(x)) {
    fail("`x` is a data frame. Start a study from data frames with kf_init().")
  }
  if (!is.list(x)) {
    fail("`x` is of class ", class(x)[1], ". Pass the inputs or the fit of JABBA or SPiCT, which are lists.")
  }
  x
}

kf_init <- function(dir, catch, index = NULL, se = NULL, family = NULL, year = NULL, years = NULL) {
  dir <- full_path(dir, "`dir`")
  scratch <- scratch_folder()
  on.exit(unlink(scratch, recursive = TRUE))
  catch_file <- table_file(catch, "catch", scratch)
  # The columns of one file are judged together, so that an index beside the catch is not taken for a fleet.
  index_file <- if (identical(index, catch)) catch_file else table_file(index, "index", scratch)
  start_study(dir, scratch, c(
    option_word("catch", catch_file),
    option_word("index", index_file),
    option_word("se", table_file(se, "se", scratch)),
    option_word("family", family),
    option_word("year", year),
    option_word("years", year_span(years))
  ))
}

table_file <- function(table, name, folder) {
  if (is.null(table) && name != "catch") {
    return(NULL)
  }
  if (is.character(table) && length(table) == 1) {
    return(full_path(table))
  }
  if (!is.data.frame(table)) {
    fail("`", name, "` must be a data frame with a column of years, or the path of a table.")
  }
  file <- file.path(folder, paste0(name, ".csv"))
  write_frame(table, name, file)
  file
}

year_span <- function(years) {
  if (is.null(years)) {
    return(NULL)
  }
  is_span <- is.numeric(years) && !anyNA(years) && (length(years) == 2 || length(years) > 2 && all(diff(years) == 1))
  if (!is_span) {
    fail("`years` must be the first and the last year to read, as c(1990, 2020) or 1990:2020.")
  }
  paste0(years[1], "-", years[length(years)])
}

start_study <- function(dir, scratch, words) {
  study <- file.path(dir, "study.yaml")
  tryCatch(
    call_kobeflow(c("init", dir, words), function(line) show_line(as_typed_in_r(without_folder(line, scratch), study))),
    kobeflow_error = function(error) fail(without_folder(conditionMessage(error), scratch))
  )
  invisible(study)
}

# The scratch folder is gone by the time that a message is read.
without_folder <- function(text, folder) {
  text <- gsub(paste0(folder, "/"), "", text, fixed = TRUE)
  gsub(paste0(chartr("/", "\\", folder), "\\"), "", text, fixed = TRUE)
}

# `kobeflow init` ends by naming the next two commands.
as_typed_in_r <- function(line, study) {
  command <- regmatches(line, regexec("^  kobeflow (check|run) ", line))[[1]]
  if (!length(command)) {
    return(line)
  }
  paste0("  kf_", command[2], "(", encodeString(study, quote = "\""), ")")
}
