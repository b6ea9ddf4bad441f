# Reading a finished run.

kf_tables <- function(results) {
  listed_tables(results)[c("table", "meaning")]
}

kf_table <- function(results, name) {
  require_text(name, "`name`")
  tables <- listed_tables(results)
  if (!name %in% tables$table) {
    fail("This run has no table '", name, "'. It has: ", paste(tables$table, collapse = ", "), ".")
  }
  text_columns <- strsplit(tables$text_columns[tables$table == name], " ", fixed = TRUE)[[1]]
  read_frame(file.path(full_path(results), "tables", paste0(name, ".csv")), text_columns)
}

# kobeflow says which tables are those of the last run, and which of their columns are text.
listed_tables <- function(results) {
  lines <- call_kobeflow(c("tables", full_path(results, "`results`")))$shown
  # A warning of Python's would come before the headings.
  start <- match("table,meaning,text_columns", lines)
  utils::read.csv(text = lines[start:length(lines)], colClasses = "character", encoding = "UTF-8")
}

papers <- c(
  pdf = "report.pdf", html = "report.html", docx = "report.docx", summary = "summary.pdf", draft = "draft.pdf",
  advice = "advice-sheet.pdf"
)

kf_paper <- function(results, which = c("pdf", "html", "docx", "summary", "draft", "advice"), open = interactive()) {
  which <- match.arg(which)
  file <- file.path(full_path(results, "`results`"), papers[[which]])
  if (!file.exists(file)) {
    target <- if (which == "draft") "draft" else "report"
    condition <- if (which == "advice") ", if the study has `ices_rule: true` under `projections`"
    fail(file, ": there is no such file. kf_run() writes it, with target = \"", target, "\"", condition, ".")
  }
  if (!open) {
    return(file)
  }
  open_file(file)
  invisible(file)
}

# browseURL() would let the shell read a dollar sign in the path, and would hand a Word file to the browser.
open_file <- function(file) {
  if (on_windows()) {
    shell.exec(file)
  } else {
    opener <- if (Sys.info()[["sysname"]] == "Darwin") "open" else "xdg-open"
    if (!nzchar(Sys.which(opener))) {
      fail("There is no ", opener, " here to open ", file, ". With open = FALSE, kf_paper() only gives its path.")
    }
    with_variables(c(LD_LIBRARY_PATH = users_library_path()), system2(opener, shQuote(file), wait = FALSE))
  }
}
