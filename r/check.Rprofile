# For `make test-r`. With no repository, R CMD check does not fetch CRAN's index to look for circular dependencies.
options(repos = character())
