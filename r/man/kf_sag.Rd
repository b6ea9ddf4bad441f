\name{kf_sag}
\alias{kf_sag}
\title{Write ICES's Standard-Graphs XML}
\description{
Writes the file that icesSAG's \code{readSAGxml} reads. Nothing is uploaded. A field that is not given is left blank,
and a message names it. If the fit did not converge, there is a warning.
}
\usage{
kf_sag(results, file, model = NULL, weighting = NULL, stock_code = NULL,
       assessment_year = NULL, contact = NULL, stock_category = NULL,
       purpose = NULL, model_type = NULL, model_name = NULL)
}
\arguments{
\item{results}{A results folder, as \code{\link{kf_run}} returns.}
\item{file}{The file to write. It is replaced if it exists.}
\item{model, weighting}{As for \code{\link{kf_draws}}.}
\item{stock_code}{ICES's code for the stock.}
\item{assessment_year}{The year in which the assessment is made.}
\item{contact}{The email address of whoever uploads it.}
\item{stock_category, purpose, model_type, model_name}{Codes from ICES's vocabularies, which are not checked.}
}
\value{
The file's path, invisibly.
}
\examples{
\dontrun{
kf_sag("results/mystock", "mystock.xml", stock_code = "abc.27.4",
       assessment_year = 2021)
}
}
