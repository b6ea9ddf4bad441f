# Data frames to and from CSV files.

source("support/expectations.R")
file <- tempfile()

# No digit is lost, whatever the session's options for printing.
options(OutDec = ",", digits = 3, scipen = -5)
numbers <- c(1 / 3, 0.1 + 0.2, 2001.1, 1e5, pi * 1e-20, NA)
frame <- data.frame(numbers, factor(c("a,b", "say \"x\"", "0100", "NA", "c\u00f4te", NA)), as.Date("2020-05-01"))
names(frame) <- c("sep", "the \"fleet\"", "date")
kobeflow:::write_frame(frame, "catch", file)
expect_same(readLines(file)[4], "2001.1,\"0100\",\"2020-05-01\"")
read <- kobeflow:::read_frame(file)
expect_same(names(read), names(frame))
expect_same(read$sep, numbers)
expect_same(read[[2]], as.character(frame[[2]]))

frame$both <- matrix(1, 6, 2)
expect_error(kobeflow:::write_frame(frame, "catch", file), "The column 'both' of `catch`")

# Text stays text, and loses only the apostrophe that guards a spreadsheet.
writeLines(c(
  "model,parameter,label,value,passed,blank",
  "0100,F,'=low,-inf,True,",
  "1e3,T,''-x,1.5e-07,,",
  "7,F,'t Zand,,False,"
), file)
expect_same(kobeflow:::read_frame(file, "model"), data.frame(
  model = c("0100", "1e3", "7"),
  parameter = c("F", "T", "F"),
  label = c("=low", "'-x", "'t Zand"),
  value = c(-Inf, 1.5e-07, NA),
  passed = c(TRUE, NA, FALSE),
  blank = NA_real_
))

writeLines("model,value", file)
expect_same(kobeflow:::read_frame(file, "model"), data.frame(model = character(), value = double()))
writeLines("", file)
expect_same(kobeflow:::read_frame(file), data.frame())
