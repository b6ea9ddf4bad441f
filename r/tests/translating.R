# From another program's object to a study, with the real command.

source("support/expectations.R")
skip_without_command()
enter_awkward_folder()

# SPiCT's inputs are a plain list, so they can be made up without it.
inputs <- list(obsC = catches, timeC = years, obsI = list(survey), timeI = list(years + 0.5))
inputs$priors$logbkfrac <- c(log(0.8), 0.25, 1)
study <- kf_translate(inputs, "live")
expect_words(readLines(study), "Translated from the R object.")
expect_words(readLines(study), "family: continuous_time")
expect_words(readLines(study), "{median: 0.8, log_sd: 0.25}")
stopifnot(utils::read.csv("live/catch.csv")[[2]] == catches)

# A file is reduced too, for Python could not read this one.
saved <- inputs
attr(saved$obsC, "reader") <- function(file) utils::read.csv(file)
saveRDS(saved, "inputs.rds")
expect_words(readLines(kf_translate("inputs.rds", "saved")), "{median: 0.8, log_sd: 0.25}")

# A refusal is kobeflow's own, and nothing is written.
inputs$timeC <- years[-1]
expect_error(kf_translate(inputs, "refused"), "timeC")
expect_error(kf_translate(list(a = 1), "refused"), "no JABBA or SPiCT object")
expect_error(kf_translate(data.frame(years), "refused"), "kf_init()")
expect_error(kf_translate(sum, "refused"), "of class function")
expect_error(kf_translate("absent.rds", "refused"), "no such file")
save(inputs, file = "inputs.rdata")
expect_error(kf_translate("inputs.rdata", "refused"), "load() it")
stopifnot(!file.exists("refused"))
