# From data frames to results, with the real command.

source("support/expectations.R")
skip_without_command()
enter_awkward_folder()

catch <- data.frame(year = years, catch = catches + 1 / 3)
index <- data.frame(year = years, survey = survey)
se <- data.frame(year = years, survey = 0.2)
printed <- utils::capture.output(study <- kf_init("-stock", catch, index, se, years = 2007:2020))
expect_same(study, file.path(getwd(), "-stock", "study.yaml"))
expect_words(printed, "  kf_run(\"")
expect_words(readLines(study), "years: [2007, 2020]")
expect_same(utils::read.csv("-stock/catch.csv"), catch)
expect_error(kf_init("-stock", catch), "would be overwritten")
expect_error(kf_init("other", catches), "`catch` must be a data frame")
expect_error(kf_init("other", catch, years = c(2007, 2010, 2020)), "`years` must be the first and the last")

# The model's name looks like a number, and its few draws cannot pass the gate.
settings <- c(
  "version: 1",
  "name: tiny stock",
  "data: {catch: catch.csv, index: index.csv, index_se: se.csv}",
  "sampler: {engine: stanli, chains: 2, warmup: 100, samples: 100}",
  "report: {renderer: pandoc}",
  "convergence: {min_ess: 100000, retries: 0}",
  "retrospective: {peels: 0}",
  "diagnostics: {test_defaults: false}",
  "models: {'0100': {family: pella_tomlinson}}"
)
writeLines(c(settings, "sede: 1"), study)
expect_error(kf_check(study), "line 10")
writeLines(settings, study)
expect_words(utils::capture.output(kf_check("-stock")), "survey")

printed <- utils::capture.output(
  results <- expect_warning(kf_run(study, "tables", cores = 1), "1 fit did not converge.")
)
expect_words(printed, "Fitting: 0 of 1 fit")
expect_same(dirname(results), file.path(getwd(), "results"))
setwd(tempdir())

# A file that the run did not write is none of its tables.
writeLines("a", file.path(results, "tables", "stale.csv"))
tables <- kf_tables(results)
stopifnot("trajectories" %in% tables$table, nzchar(tables$meaning))
expect_error(kf_table(results, "stale"), "This run has no table 'stale'")
expect_error(kf_tables(tempdir()), "there are no finished tables")
estimates <- kf_table(results, "estimates")
expect_same(unique(estimates$model), "0100")

# The draws give the medians of the table.
expect_median <- function(draws, quantity) {
  stopifnot(all.equal(stats::median(draws), estimates$median[estimates$quantity == quantity], tolerance = 1e-5))
}
unconverged <- "DID NOT CONVERGE"
draws <- expect_warning(kf_draws(results, model = "0100"), unconverged)
expect_same(nrow(draws), 200L)
expect_median(draws$K, "K")
kobe <- expect_warning(kf_kbtrj(results), unconverged)
expect_same(unique(kobe$run), "0100")
expect_median(kobe$stock[kobe$year == 2020], "b_bmsy")
flr <- expect_warning(kf_flr(results, draws = 10), unconverged)
expect_same(flr$iter[flr$year == 2020 & flr$qname == "biomass"], as.double(1:10))
xml <- expect_warning(kf_sag(results, "a.xml", stock_code = "-abc", assessment_year = 2021), unconverged)
expect_same(kobeflow:::with_arguments("Give --stock-code, --contact."), "Give stock_code, contact.")
expect_words(readLines(xml), "<StockCode>-abc</StockCode>")
expect_words(readLines(xml), "<AssessmentYear>2021</AssessmentYear>")

expect_error(kf_paper(results), "kf_run() writes it")
setwd(dirname(dirname(results)))
expect_same(expect_warning(kf_run(study, "draft", cores = 1, quiet = TRUE), "did not converge"), results)
expect_same(readBin(kf_paper(results, "draft"), "raw", 4), charToRaw("%PDF"))
