\name{kf_draws}
\alias{kf_draws}
\alias{kf_kbtrj}
\alias{kf_flr}
\title{Get the Draws of a Model or an Ensemble}
\description{
Gives the posterior draws as a data frame, in one of the layouts of \command{kobeflow export}. If the fit did not
converge, there is a warning.
}
\usage{
kf_draws(results, model = NULL, weighting = NULL, draws = NULL)

kf_kbtrj(results, model = NULL, weighting = NULL, draws = NULL)

kf_flr(results, model = NULL, weighting = NULL, draws = NULL)
}
\arguments{
\item{results}{A results folder, as \code{\link{kf_run}} returns.}
\item{model}{The name of a model, or of a grid for its ensemble. By default, the one that the paper leads with.}
\item{weighting}{The name of one of a grid's weightings.}
\item{draws}{The most draws to give. By default \code{kf_draws} gives all, and the others at most 10,000.}
}
\value{
\describe{
\item{\code{kf_draws}}{A row for each draw, and a column for each parameter, reference point and last year's value.}
\item{\code{kf_kbtrj}}{A row for each year and draw, with the columns of JABBA's \code{kbtrj}.}
\item{\code{kf_flr}}{The yearly series, in the long layout that FLR reads.}
}
}
\seealso{\code{\link{kf_sag}}}
\examples{
\dontrun{
hist(kf_draws("results/mystock")$MSY)
kobe <- kf_kbtrj("results/mystock", draws = 1000)
plot(harvest ~ stock, kobe, subset = year == max(year))
}
}
