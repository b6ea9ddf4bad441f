# Reducing an object to plain data.

source("support/expectations.R")
plain_object <- kobeflow:::plain_object

# Data come through as they are, with their names, shapes and classes.
data <- structure(class = "inputs", list(
  numbers = c(a = 1 / 3, a = NA, b = Inf),
  array = array(1:8, c(2, 2, 2), list(year = c("1", "2"), NULL, c("x", "y"))),
  frame = data.frame(year = 1:2, fleet = factor(c("0100", NA)), text = c("NA", NA), row.names = c("r", "K")),
  numbered = data.frame(day = as.Date("2020-01-01") + 0:1),
  nested = list(list(TRUE, NULL), empty = list(), none = character()),
  fixed = factor(NA),
  series = stats::ts(1:3, start = 2001)
))
expect_same(plain_object(data), data)

# What is no data leaves NULL in its place, at any depth, and goes from attributes too.
Thing <- methods::setClass("Thing", methods::representation(x = "numeric"))
Quantity <- methods::setClass("Quantity", contains = "matrix")
live <- list(
  obj = list(fn = function() 1, env = new.env(), par = 2),
  pointer = methods::new("externalptr"),
  model = y ~ x,
  s4 = Thing(x = 1),
  quantity = Quantity(diag(2)),
  tagged = structure(1, source = globalenv())
)
stripped <- plain_object(live)
expect_same(stripped[1:4], list(obj = list(fn = NULL, env = NULL, par = 2), pointer = NULL, model = NULL, s4 = NULL))
expect_same(stripped$quantity, structure(diag(2), class = "Quantity"))
expect_same(stripped$tagged, 1)

# A fit loses its draws and covariances. It keeps long vectors of estimates, and settings and data of any size.
large <- matrix(0, 300, 300)
draws <- data.frame(iter = 1:30000, run = "a")
spict <- list(inp = list(data = large), value = 1:90000, cov = large)
kept <- c(spict[1:2], list(cov = NULL))
expect_same(plain_object(c(spict, list(man = list(spict)))), c(kept, list(man = list(kept))))
jabba <- list(settings = list(I = large), inputseries = list(cpue = draws), refpts_posterior = draws, kbtrj = draws)
expect_same(plain_object(jabba), c(jabba[1:3], list(kbtrj = NULL)))
expect_same(plain_object(list(jabba, jabba)), rep(list(plain_object(jabba)), 2))

# Inputs lose nothing for its size.
inputs <- list(data = list(cpue = draws), jagsdata = list(I = large), obsI = large)
expect_same(plain_object(inputs), inputs)

# Text is stored as UTF-8.
latin <- iconv("c\u00f4te", "UTF-8", "latin1")
expect_same(charToRaw(names(plain_object(stats::setNames(list(1), latin)))), charToRaw("c\u00f4te"))

# A version is never made up: neither program is loaded here.
expect_same(kobeflow:::with_peer_version(inputs), inputs)
