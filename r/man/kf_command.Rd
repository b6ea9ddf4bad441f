\name{kf_command}
\alias{kf_command}
\title{Find the kobeflow Command}
\description{
Gives the program that the other functions call, or stops with how to install it.
}
\usage{
kf_command()
}
\details{
It takes the first of these:
\enumerate{
\item The option \code{kobeflow.command}.
\item The environment variable \env{KOBEFLOW_COMMAND}.
\item \command{kobeflow} on the \env{PATH}.
\item \file{.venv} in the checkout from which this package was installed.
\item In the home folder: \file{.virtualenvs/kobeflow}, \file{kobeflow/.venv}, \file{.local}, or a conda environment
  named \code{kobeflow}.
}
The option and the variable name either the program or the folder of its Python environment. If one of them is set and
wrong, that is an error, and no other program is taken.
}
\value{
The program's full path.
}
\examples{
try(kf_command())
\dontrun{
options(kobeflow.command = "~/code/kobeflow/.venv")
}
}
