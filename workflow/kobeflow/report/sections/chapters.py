"""The chapters of methods and of results, which only say what sections they hold."""

from kobeflow.report.sections.assumptions import Assumptions
from kobeflow.report.sections.averaging import Averaging
from kobeflow.report.sections.averaging_methods import AveragingMethods
from kobeflow.report.sections.base import Section
from kobeflow.report.sections.bounds import Bounds
from kobeflow.report.sections.closed_loop.methods import LoopMethods
from kobeflow.report.sections.closed_loop.results import LoopResults
from kobeflow.report.sections.data import Data
from kobeflow.report.sections.details import Details
from kobeflow.report.sections.estimates import Estimates
from kobeflow.report.sections.estimation import Estimation
from kobeflow.report.sections.fit import Fit
from kobeflow.report.sections.grid_methods import GridMethods
from kobeflow.report.sections.grids import Grids
from kobeflow.report.sections.length_methods import LengthMethods
from kobeflow.report.sections.lengths import Lengths
from kobeflow.report.sections.models import ModelMethods
from kobeflow.report.sections.modes import Modes
from kobeflow.report.sections.peer.section import Peer
from kobeflow.report.sections.previous.changes import Changes
from kobeflow.report.sections.prior_simulation import PriorSimulation
from kobeflow.report.sections.projections import Projections
from kobeflow.report.sections.self_test import SelfTest
from kobeflow.report.sections.sensitivities import Sensitivities
from kobeflow.report.sections.source_forecast import SourceForecast
from kobeflow.report.sections.status import Status


class Methods(Section):
    """The chapter of methods, for a study with a model."""

    template = "methods.md.j2"
    name = "methods"

    @property
    def parts(self) -> list[Section]:
        """Give its sections in order."""
        study = self.study
        wanted: dict[type[Section], object] = {
            Data: True,
            LengthMethods: True,
            ModelMethods: True,
            PriorSimulation: study.prior_simulation,
            Estimation: True,
            GridMethods: study.grids,
            AveragingMethods: study.stock_recruit,
            LoopMethods: True,
        }
        return self.those(wanted)


class Results(Section):
    """The chapter of results, for a study with a model."""

    template = "results.md.j2"
    name = "results"

    @property
    def parts(self) -> list[Section]:
        """Give its sections in order."""
        study = self.study
        wanted: dict[type[Section], object] = {
            Lengths: True,
            Fit: True,
            Bounds: True,
            Modes: True,
            Estimates: True,
            Status: True,
            Details: self.facts.rows("details"),
            SelfTest: study.self_test,
            Sensitivities: study.sensitivities,
            Projections: study.projections,
            Assumptions: self.facts.rows("assumptions"),
            Peer: study.peer,
            Grids: True,
            SourceForecast: study.projections and study.report.reproduces,
            Averaging: study.stock_recruit,
            Changes: study.previous,
            LoopResults: True,
        }
        return self.those(wanted)
