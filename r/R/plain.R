# Reducing a JABBA or SPiCT object to plain data, which Python can read. Nothing here knows what a setting means.

# A fit, or a scenario within one, keeps its settings and data under the first three names. The last has JABBA's
# reference points, whose intervals are rounded elsewhere. None is dropped for its size.
parts_kept_whole <- c("inp", "settings", "inputseries", "refpts_posterior")
# Elsewhere in a fit, a table or an array with more cells than this holds draws or covariances.
most_cells <- 20000
kept_attributes <- c("dim", "dimnames", "names", "levels", "tsp")

plain_object <- function(x) {
  # A list of fits is refused later, and should not have its draws saved first.
  has_fit <- is_fit(x) || any(vapply(bare(x), is_fit, NA))
  plain(x, if (has_fit) most_cells else Inf)
}

is_fit <- function(x) {
  any(c("inp", "inputseries") %in% attr(x, "names"))
}

# Give NULL for what is no data, such as a function, an environment or a pointer, and for tables above the limit.
plain <- function(x, limit) {
  if (!typeof(x) %in% c("list", "logical", "integer", "double", "character")) {
    return(NULL)
  }
  if (!is.null(dim(x)) && prod(dim(x)) > limit) {
    return(NULL)
  }
  values <- bare(x)
  if (is.list(values)) {
    limits <- rep(limit, length(values))
    limits[attr(x, "names") %in% parts_kept_whole] <- Inf
    values <- Map(plain, values, limits)
  } else if (is.character(values)) {
    values <- in_utf8(values)
  }
  with_attributes_of(x, values)
}

# Without its class, no method of the object's own is called.
bare <- function(x) {
  attributes(x) <- NULL
  asS4(x, FALSE, complete = FALSE)
}

with_attributes_of <- function(x, values) {
  had <- attributes(x)
  kept <- lapply(had[intersect(kept_attributes, names(had))], plain, Inf)
  if (is.data.frame(x)) {
    # In this form, rows that are only numbered stay so.
    kept$row.names <- plain(.row_names_info(x, type = 0L), Inf)
  }
  kept$class <- as.vector(had[["class"]])
  attributes(values) <- kept
  values
}

# In the C locale, enc2utf8() would spell out the bytes of unmarked text, which is most often UTF-8 already.
in_utf8 <- function(text) {
  is_unmarked_utf8 <- Encoding(text) == "unknown" & validUTF8(text)
  text[is_unmarked_utf8] <- iconv(text[is_unmarked_utf8], "UTF-8", "UTF-8")
  enc2utf8(text)
}

# Add the version of the package that made a live object, unless the object holds its own.
# A package that is not loaded did not make it, so the version is then left unknown.
with_peer_version <- function(x) {
  if (any(c("spict.version", "peer_version") %in% names(x))) {
    return(x)
  }
  package <- if (any(c("inp", "obsC") %in% names(x))) "spict" else "JABBA"
  if (isNamespaceLoaded(package)) {
    x$peer_version <- unname(getNamespaceVersion(package))
  }
  x
}
