# The draws, and the forms that secretariats ask for, all as `kobeflow export` writes them.

kf_draws <- function(results, model = NULL, weighting = NULL, draws = NULL) {
  exported_frame(results, "draws", choice_words(model, weighting, draws), text_columns = "member")
}

kf_kbtrj <- function(results, model = NULL, weighting = NULL, draws = NULL) {
  exported_frame(results, "kbtrj", choice_words(model, weighting, draws), text_columns = "run")
}

kf_flr <- function(results, model = NULL, weighting = NULL, draws = NULL) {
  exported_frame(results, "flr", choice_words(model, weighting, draws))
}

kf_sag <- function(results, file, model = NULL, weighting = NULL, stock_code = NULL, assessment_year = NULL,
                   contact = NULL, stock_category = NULL, purpose = NULL, model_type = NULL, model_name = NULL) {
  file <- full_path(file, "`file`")
  if (is.numeric(stock_category)) {
    stock_category <- as.character(stock_category)
  }
  export(results, "sag", file, c(
    choice_words(model, weighting),
    option_word("stock_code", stock_code),
    count_word("assessment_year", assessment_year),
    option_word("contact", contact),
    option_word("stock_category", stock_category),
    option_word("purpose", purpose),
    option_word("model_type", model_type),
    option_word("model_name", model_name)
  ))
  invisible(file)
}

choice_words <- function(model, weighting, draws = NULL) {
  c(option_word("model", model), option_word("weighting", weighting), count_word("draws", draws))
}

exported_frame <- function(results, form, words, text_columns = character()) {
  file <- tempfile("kobeflow-", fileext = ".csv")
  on.exit(unlink(file))
  export(results, form, file, words)
  read_frame(file, text_columns)
}

# Neither a data frame nor a CSV file shows that its fit did not converge, so kobeflow's warnings become R's.
export <- function(results, form, file, words) {
  words <- c("export", full_path(results, "`results`"), option_word("as", form), option_word("output", file), words)
  lines <- call_kobeflow(words)$lines
  for (line in lines[startsWith(lines, "Notice: ")]) {
    message(with_arguments(line))
  }
  for (line in lines[startsWith(lines, "Warning: ")]) {
    warn(sub("^Warning: ", "", line))
  }
}

# Name an option such as --stock-code by its argument here, stock_code.
with_arguments <- function(line) {
  options <- gregexpr("(?<= )--[a-z-]+", line, perl = TRUE)
  regmatches(line, options) <- lapply(regmatches(line, options), function(found) chartr("-", "_", substring(found, 3)))
  line
}
