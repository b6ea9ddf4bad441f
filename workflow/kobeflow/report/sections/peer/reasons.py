"""What the run can tell of each gap from the peer."""

import math
from dataclasses import dataclass

from kobeflow.diagnostics.peer_comparison import CLOSE, FMSY_CATCH
from kobeflow.report.formats import number
from kobeflow.report.markdown import Markup
from kobeflow.report.sections.base import Table
from kobeflow.report.sections.peer.comparison import Comparison
from kobeflow.report.sections.peer.gaps import Gap, signed
from kobeflow.report.sections.peer.priors import AddedPriors
from kobeflow.stored_tables import peer as stored

_VERDICTS = {
    stored.AGREES: "Agrees",
    stored.CHANCE: "Within chance",
    stored.SKEW: "Skew",
    stored.PRIOR: "Added priors",
    stored.PARTLY: "Partly measured",
    stored.UNEXPLAINED: "Cause not measured",
}


@dataclass(frozen=True)
class Account:
    """What one gap is made of. Each part is printed with its sign, in our posterior SDs, or is empty if unknown."""

    gap: Gap
    whole: str
    skew: str
    priors: str
    main_prior: Markup | None
    """The added prior that has most of those priors' part, if that part is large enough to speak of."""
    left: str
    is_closed: bool
    """Whether the parts account for nearly all of the gap. The estimates differ none the less."""


class Reasons:
    """The parts of the gaps that are owed to chance, to skew and to the added priors, and what those leave."""

    def __init__(self, comparison: Comparison, priors: AddedPriors) -> None:
        self._comparison = comparison
        self._facts = comparison.facts
        self._priors = priors

    @property
    def by_chance(self) -> list[Markup]:
        """Name those whose gap is within our own Monte Carlo error."""
        return [gap.label for gap in self._comparison.with_verdict(stored.CHANCE)]

    def _main_prior(self, gap: Gap) -> Markup | None:
        total = gap.row["priors_sds"]
        if not abs(total) > CLOSE / 2:
            return None
        rows = self._facts.rows("peer_priors", quantity=gap.row["quantity"])
        known = [row for row in rows if not math.isnan(row["part_sds"])]
        main = max(known, key=lambda row: row["part_sds"] / total)
        return self._priors.label_of(main["setting"]) if main["part_sds"] / total > 1 / 2 else None

    def _account(self, gap: Gap) -> Account:
        row = gap.row
        skew, priors = ("" if math.isnan(row[part]) else signed(row[part]) for part in ("skew_sds", "priors_sds"))
        is_closed = row["verdict"] in (stored.SKEW, stored.PRIOR)
        whole = signed(row["difference_sds"])
        return Account(gap, whole, skew, priors, self._main_prior(gap), signed(row["left_sds"]), is_closed)

    @property
    def _has_parts(self) -> bool:
        return any(
            not math.isnan(gap.row[part]) for gap in self._comparison.measured for part in ("skew_sds", "priors_sds")
        )

    @property
    def accounts(self) -> list[Account]:
        """Take apart the wide gaps in status and yield, or else the widest of the others."""
        if not self._has_parts:
            return []
        wide = [gap for gap in self._comparison.measured if gap.row["verdict"] not in (stored.AGREES, stored.CHANCE)]
        ratios = self._comparison.quadrants.ratios if self._comparison.quadrants else self._comparison.status
        told = [gap for gap in [*ratios, *self._comparison.of("MSY", FMSY_CATCH)] if any(gap is one for one in wide)]
        widest = sorted(wide, key=lambda gap: gap.sds)[-1:]
        return [self._account(gap) for gap in told or widest]

    @property
    def unexplained(self) -> list[Markup]:
        """Name the estimates of whose gap this run explains little or nothing."""
        return [gap.label for gap in self._comparison.with_verdict(stored.UNEXPLAINED)]

    @property
    def leaves_a_gap(self) -> bool:
        """Say whether any gap is not explained in full."""
        return bool(self.unexplained or self._comparison.with_verdict(stored.PARTLY))

    @property
    def uncounted_priors(self) -> list[Markup]:
        """Name the added priors that move an estimate with a gap left, but whose part in it cannot be told."""
        open_gaps = [*self._comparison.with_verdict(stored.PARTLY), *self._comparison.with_verdict(stored.UNEXPLAINED)]
        rows = [row for gap in open_gaps for row in self._facts.rows("peer_priors", quantity=gap.row["quantity"])]
        keys = {row["setting"] for row in rows if math.isnan(row["part_sds"]) and not abs(row["shift_sds"]) < CLOSE}
        return [self._priors.label_of(key) for key in self._comparison.spec.added_priors if key in keys]

    @property
    def counts_priors(self) -> bool:
        """Say whether any added prior's part in the gaps could be told."""
        return any(not math.isnan(gap.row["priors_sds"]) for gap in self._comparison.measured)

    @property
    def parts_table(self) -> Table | None:
        """Give what was measured of each gap, if any is wide and there is anything to measure."""
        if self._comparison.all_agree or not self._comparison.gives_reasons or not self._has_parts:
            return None
        header = ["Quantity", "Gap"]
        if self._comparison.gives_modes:
            header += ["Our mode", "Skew"]
        if self.counts_priors:
            header.append("Priors")
        rows = []
        for gap in self._comparison.measured:
            account = self._account(gap)
            cells: list[object] = [self._comparison.label(gap.row, unit=True), account.whole]
            if self._comparison.gives_modes:
                cells += [gap.mode, f"{account.skew}\u00a0±\u00a0{number(gap.row['skew_sds_mc_error'], 2)}"]
            if self.counts_priors:
                cells.append(account.priors or "–")
            rows.append([*cells, account.left, _VERDICTS[gap.row["verdict"]]])
        header += ["Left", "Finding"]
        return Table("peer_reasons", header, rows, ["peer_comparison", "peer_priors"])
