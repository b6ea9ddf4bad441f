\name{kobeflow-package}
\alias{kobeflow-package}
\alias{kobeflow}
\docType{package}
\title{Run kobeflow Stock Assessments from R}
\description{
kobeflow takes a fish stock's catch and index data to a Bayesian assessment paper. It is a Python program, and this
package calls it. Nothing is translated or fitted in R.
}
\details{
\tabular{ll}{
\code{\link{kf_command}} \tab Find the program, or learn how to install it \cr
\code{\link{kf_translate}} \tab Start a study from a JABBA or SPiCT object \cr
\code{\link{kf_init}} \tab Start a study from data frames \cr
\code{\link{kf_check}}, \code{\link{kf_run}} \tab Check a study, and run it \cr
\code{\link{kf_tables}}, \code{\link{kf_table}} \tab List and read its tables \cr
\code{\link{kf_draws}}, \code{\link{kf_kbtrj}}, \code{\link{kf_flr}} \tab Get its draws \cr
\code{\link{kf_sag}} \tab Write ICES's standard-graphs XML \cr
\code{\link{kf_paper}} \tab Find or open its paper
}
Studies and results are ordinary files, and the functions pass their paths. A failure is an error of class
\code{kobeflow_error}, with kobeflow's own message. A fit that did not converge gives a warning of class
\code{kobeflow_warning}.
}
\examples{
\dontrun{
fit <- spict::fit.spict(spict::pol$albacore)
study <- kf_translate(fit, "albacore")
results <- kf_run(study)
kf_table(results, "estimates")
kf_paper(results)
}
}
\keyword{package}
