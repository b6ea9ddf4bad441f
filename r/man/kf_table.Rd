\name{kf_table}
\alias{kf_table}
\alias{kf_tables}
\title{List and Read the Tables of a Run}
\description{
Every number in the paper is in one of these tables. kobeflow's manual describes their columns, under \dQuote{Outputs}.
}
\usage{
kf_tables(results)

kf_table(results, name)
}
\arguments{
\item{results}{A results folder, as \code{\link{kf_run}} returns.}
\item{name}{A table's name, such as \code{"estimates"} or \code{"trajectories"}.}
}
\value{
A data frame. That of \code{kf_tables} has a row for each \code{table}, with its \code{meaning}.

In that of \code{kf_table}, names stay text, even for a model called \code{0100} or \code{NA}. Numbers are doubles, and
only a blank cell is \code{NA}.
}
\examples{
\dontrun{
kf_tables("results/mystock")
series <- kf_table("results/mystock", "trajectories")
plot(median ~ year, series, subset = quantity == "b_bmsy")
}
}
