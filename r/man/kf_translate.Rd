\name{kf_translate}
\alias{kf_translate}
\title{Start a Study from a JABBA or SPiCT Object}
\description{
Writes a study with the object's data and settings, its program's defaults included. The estimates of a fit come too,
and the paper sets them beside kobeflow's.
}
\usage{
kf_translate(x, dir)
}
\arguments{
\item{x}{What JABBA's \code{build_jabba} or \code{fit_jabba} returns, or SPiCT's \code{check.inp} or \code{fit.spict};
  or the path of an \file{.rds} file that holds one of those.}
\item{dir}{The folder for the study. No file in it is overwritten.}
}
\details{
A copy of the object is reduced to plain data, and given to \command{kobeflow init --from-r}. The copy loses functions,
environments and pointers. That of a fit also loses any table or array of over 20,000 cells, which holds draws or
covariances. Settings, data and JABBA's draws of the reference points are kept whatever their size.

Where a live object does not hold its program's version, that of the loaded package is recorded. For a file it is left
unknown.

A setting that kobeflow cannot honour is an error, and nothing is then written.
}
\value{
The path of the study file, invisibly.
}
\seealso{\code{\link{kf_run}}}
\examples{
\dontrun{
data(iccat, package = "JABBA")
inputs <- JABBA::build_jabba(catch = iccat$bet$catch, cpue = iccat$bet$cpue,
                             se = iccat$bet$se, model.type = "Fox")
study <- kf_translate(inputs, "bigeye")
file.show(study)
}
}
