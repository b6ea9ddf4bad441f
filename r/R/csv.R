# Data frames to and from CSV files, with no change to a number or a name.

write_frame <- function(frame, name, file) {
  is_column <- vapply(frame, function(column) is.atomic(column) && NCOL(column) == 1, NA)
  if (!all(is_column)) {
    fail("The column '", names(frame)[!is_column][1], "' of `", name, "` is a list or a matrix. Make it a vector.")
  }
  rows <- do.call(paste, c(unname(lapply(frame, cells_of)), sep = ","))
  writeLines(c(paste(quoted(names(frame)), collapse = ","), rows), file, useBytes = TRUE)
}

cells_of <- function(column) {
  cells <- character(length(column))
  is_known <- !is.na(column)
  if (is.numeric(column)) {
    cells[is_known] <- exactly(as.double(column[is_known]))
  } else {
    cells[is_known] <- quoted(as.character(column[is_known]))
  }
  cells
}

# Fifteen digits leave a typed number as it was typed, and seventeen give back any other.
exactly <- function(numbers) {
  short <- sprintf("%.15g", numbers)
  ifelse(as.double(short) == numbers, short, sprintf("%.17g", numbers))
}

quoted <- function(text) {
  paste0("\"", gsub("\"", "\"\"", in_utf8(text), fixed = TRUE), "\"", recycle0 = TRUE)
}

# Read a CSV that kobeflow wrote. Only a blank is missing, and `text_columns` are text whatever they hold.
read_frame <- function(file, text_columns = character()) {
  # A table that has no rows may have no headings either.
  if (!any(nzchar(readLines(file, n = 1)))) {
    return(data.frame())
  }
  frame <- utils::read.csv(file, colClasses = "character", na.strings = "", check.names = FALSE, encoding = "UTF-8")
  frame[] <- Map(values_of, frame, names(frame) %in% text_columns)
  frame
}

# type.convert() is not used, for it would take the quantity F for FALSE.
values_of <- function(cells, is_text) {
  known <- cells[!is.na(cells)]
  if (!is_text && all(grepl("^-?([0-9]+[.]?[0-9]*(e[-+]?[0-9]+)?|inf)$", known))) {
    return(as.double(cells))
  }
  if (!is_text && all(known %in% c("True", "False"))) {
    return(cells == "True")
  }
  # kobeflow puts an apostrophe before text that a spreadsheet would run as a formula.
  sub("^'('*[-=+@\t\r])", "\\1", cells)
}
