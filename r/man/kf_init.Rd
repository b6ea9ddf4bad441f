\name{kf_init}
\alias{kf_init}
\title{Start a Study from Data Frames}
\description{
Writes the tables, at full precision, and a study of them whose priors are yours to review.
}
\usage{
kf_init(dir, catch, index = NULL, se = NULL, family = NULL, year = NULL,
        years = NULL)
}
\arguments{
\item{dir}{The folder for the study. No file in it is overwritten.}
\item{catch}{A data frame with the years and a column for each fleet, or in long form. Row names are not read. The path
  of a CSV file or a workbook serves too, here and in the next two.}
\item{index}{The indices, laid out likewise. It may be the same data frame as \code{catch}.}
\item{se}{The standard errors of the indices' logarithms.}
\item{family}{\code{"pella_tomlinson"}, JABBA's model, which is the default; or \code{"continuous_time"}, SPiCT's, with
  ICES advice.}
\item{year}{The name of the column of years, if it has no usual one.}
\item{years}{The first and the last year to read.}
}
\details{
Where the role of a column is in doubt, the study is written with the choices as comments, and an error says so. Settle
them in the file, and then call \code{\link{kf_check}}.
}
\value{
The path of the study file, invisibly.
}
\seealso{\code{\link{kf_run}}}
\examples{
catch <- data.frame(
  year = 2011:2020,
  catch = c(210, 340, 455, 610, 580, 640, 490, 410, 380, 395)
)
index <- data.frame(
  year = 2013:2020,
  survey = c(1.9, 1.6, 1.65, 1.2, 1.1, 0.85, 1.05, 1.15)
)
\dontrun{
study <- kf_init("mystock", catch, index)
}
}
