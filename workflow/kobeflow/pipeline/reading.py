"""The one reading of a study's files, and the checksums by which each job follows the values that it uses.

The reading is done as the workflow loads, and not by a rule. Snakemake reruns every job that comes after one
that it reruns, so a rule would refit every model whenever any file was saved.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any

from kobeflow.base.files import sha256
from kobeflow.data.catch_lengths import read_catch_lengths
from kobeflow.data.inputs import read_true_series
from kobeflow.data.lengths import read_lengths
from kobeflow.data.peer_estimates import read_peer_estimates
from kobeflow.data.record import Record
from kobeflow.data.recruits import read_scenario, scenario_request
from kobeflow.data.stock_tables import read_stock_tables, read_trend_tables
from kobeflow.data.tidy import RECORD, TIDY, Reader, Readings, checksum_of, read_record
from kobeflow.data.weights import read_weights
from kobeflow.loading.checks import Checked
from kobeflow.loading.memory import Demand
from kobeflow.loading.schema import Study
from kobeflow.study.data import Observations


class TablePlan:
    """A study's tables, as they were read, and the checksums of their values.

    A study's script may write the tables after the workflow has loaded, so ask for checksums as late as possible.
    """

    def __init__(self, study: Study, results: Path) -> None:
        self._study = study
        self._tidy = results / "work" / TIDY
        self._unsaved: tuple[Readings, Record] | None = None
        self.demands: list[Demand] = []
        """What each fit asks of its machine. Empty if a job has yet to prepare the tables."""
        self.folder = "work/prepared"
        """What the jobs' readers are given."""

    def read(self, now: bool) -> None:
        """Have the jobs take the tidy tables. Read and check the files `now`, unless another process does that."""
        self.folder = f"work/{TIDY}"
        if now:
            checked = Checked(self._study, self._tidy.with_name("prepared"))
            self._unsaved = checked.readings, checked.record()
            self.demands = checked.demands

    def save(self) -> None:
        """Store what was read, for the jobs. A dry run must not, for another run's jobs may be reading."""
        if self._unsaved:
            readings, record = self._unsaved
            readings.save(self._tidy, record)
            self._unsaved = None

    def _checksum(self, reader: Reader, spec: Any) -> str:
        name = reader.name(spec)
        if self._unsaved:
            readings, _ = self._unsaved
            return checksum_of(readings.values[name])
        return sha256(self._tidy / name) if (self._tidy / name).is_file() else ""

    def _record(self) -> Record | None:
        if self._unsaved:
            _, record = self._unsaved
            return record
        return read_record(self._tidy) if (self._tidy / RECORD).is_file() else None

    def observations(self, spec: Observations) -> str:
        """Give the checksum of the catch and the indices that these tables hold."""
        return self._checksum(read_stock_tables, spec.files())

    def weights(self) -> str:
        """Give the checksum of the fish weights."""
        return self._checksum(read_weights, self._study.data.weights)

    def lengths(self) -> str:
        """Give the checksum of the length frequencies."""
        return self._checksum(read_lengths, self._study.lengths)

    def catch_lengths(self) -> list[str]:
        """List the checksum of the lengths that the procedures read, if they read any."""
        spec = self._study.management.lengths
        return [self._checksum(read_catch_lengths, spec)] if spec else []

    def trend(self) -> list[str]:
        """List the checksum of the trend's own series, if it has any."""
        trend = self._study.trend
        return [self._checksum(read_trend_tables, (trend.index, trend.index_se))] if trend and trend.index else []

    def scenario(self, name: str) -> str:
        """Give the checksum of one stock-recruit scenario's tables."""
        return self._checksum(read_scenario, scenario_request(name, self._study.scenarios[name]))

    def peer_estimates(self) -> str:
        """Give the checksum of the peer's estimates."""
        assert self._study.peer
        return self._checksum(read_peer_estimates, self._study.peer.estimates)

    def understood(self) -> list[str]:
        """List the checksums of everything under `data`, and of the notices and roles of every table."""
        study = self._study
        record = self._record()
        data = study.data
        found = []
        if data.catch:
            found += [self.observations(one) for one in (data.observations(), *study.own_observations())]
        if data.catch and data.weights:
            found.append(self.weights())
        if data.truth:
            found.append(self._checksum(read_true_series, data.truth))
        found.append(checksum_of(replace(record, files={})) if record else "")
        return found

    def files(self) -> list[str]:
        """Give the checksum of each whole file that was read."""
        record = self._record()
        return list(record.files.values()) if record else []
