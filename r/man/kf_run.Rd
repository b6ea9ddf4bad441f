\name{kf_run}
\alias{kf_run}
\alias{kf_check}
\title{Check or Run a Study}
\description{
\code{kf_check} reads a study and its tables, and prints what was understood. It fits nothing.

\code{kf_run} does whatever is out of date. It prints its progress, and then the status and the advice.
}
\usage{
kf_check(study)

kf_run(study, target = c("report", "tables", "draft"), results = NULL,
       cores = NULL, quiet = FALSE)
}
\arguments{
\item{study}{A study file, or a folder that holds \file{study.yaml}.}
\item{target}{\code{"report"} makes everything, \code{"tables"} stops before the figures and the paper, and
  \code{"draft"} makes one page and no tables.}
\item{results}{The results folder. By default it is \file{results/<name>} under the working directory.}
\item{cores}{How many cores to use. By default, all.}
\item{quiet}{Whether to print nothing. Errors and warnings are still raised.}
}
\details{
Bad input or a failed job is an error of class \code{kobeflow_error}. If a fit did not converge, or a model fails the
ICES acceptance list that the study chose, the results are written, and there is a warning of class
\code{kobeflow_warning}.

After an interrupt, the same call goes on from the fits that had finished.
}
\value{
Invisibly, the path of the study file from \code{kf_check}, and that of the results folder from \code{kf_run}.
}
\seealso{\code{\link{kf_table}}, \code{\link{kf_draws}}, \code{\link{kf_paper}}}
\examples{
\dontrun{
kf_check("mystock")
results <- kf_run("mystock", cores = 2)
}
}
