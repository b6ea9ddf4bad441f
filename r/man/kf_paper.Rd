\name{kf_paper}
\alias{kf_paper}
\title{Find or Open the Paper}
\description{
Gives the path of a run's paper, and opens it in the system's own viewer.
}
\usage{
kf_paper(results,
         which = c("pdf", "html", "docx", "summary", "draft", "advice"),
         open = interactive())
}
\arguments{
\item{results}{A results folder, as \code{\link{kf_run}} returns.}
\item{which}{The paper in one of its three formats, the page for managers, the one-page draft, or ICES's advice
  sheet.}
\item{open}{Whether to open it.}
}
\details{
The file is that of the last run that went as far as writing it. A later run with \code{target = "tables"} leaves it as
it was.
}
\value{
The file's path, invisibly if it was opened.
}
\examples{
\dontrun{
kf_paper("results/mystock")
file.copy(kf_paper("results/mystock", "docx", open = FALSE), "for-review.docx")
}
}
