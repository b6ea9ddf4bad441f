"""The same assessment in JABBA or SPiCT: its section, its point in the summary, and its lines in the terminal."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from kobeflow.base.wording import catch_limit, percent
from kobeflow.diagnostics.peer_comparison import CLOSE, FMSY_CATCH
from kobeflow.management.status import quadrant_of
from kobeflow.report.formats import Estimate, lower_first, number, signed_percent
from kobeflow.report.markdown import Markup, join, text
from kobeflow.report.model_facts import ModelFacts, decimals_for
from kobeflow.report.sections.answer_formats import Row
from kobeflow.report.sections.base import Context, Figure, Section, Table
from kobeflow.stored_tables import peer as stored
from kobeflow.study.peer import ADVICE

FAR = 1
"""A ratio of status that is more than this many of our posterior SDs from the peer's is told in the summary."""
_STATUS_PAIRS = (("b_bmsy", "f_fmsy"), ("b_bmsy_end", "f_fmsy_end"))
_OF_THE_ANSWER = ("b_bmsy", "f_fmsy", "b_bmsy_end", "f_fmsy_end", "MSY", FMSY_CATCH)
_MOST_DIFFERENCES = 6  # in the terminal
_VERDICTS = {
    stored.AGREES: "Agrees",
    stored.CHANCE: "Within chance",
    stored.SKEW: "Skew",
    stored.PRIOR: "Added priors",
    stored.PARTLY: "Partly explained",
    stored.UNEXPLAINED: "Not explained",
}


def _signed(value: float) -> str:
    printed = number(value, 2).replace("-", "−")
    return f"+{printed}" if round(value, 2) > 0 else printed


@dataclass(frozen=True)
class Gap:
    """One quantity, as each program has it."""

    label: Markup
    row: Row

    def _printed(self, column: str) -> str:
        if self.row["quantity"] == ADVICE and column == "median":
            return catch_limit(self.row[column])
        return number(self.row[column], decimals_for(self.row["quantity"], self.row[column]))

    @property
    def ours(self) -> str:
        """Print our median, or our advice."""
        return self._printed("median")

    @property
    def theirs(self) -> str:
        """Print the peer's estimate."""
        return self._printed("peer")

    @property
    def mode(self) -> str:
        """Print our mode."""
        return self._printed("mode")

    @property
    def difference(self) -> str:
        """Print how far ours is above the peer's, as a percentage. It is empty if the peer's is 0."""
        return "" if math.isnan(self.row["difference"]) else signed_percent(self.row["difference"])

    @property
    def sds(self) -> float:
        """Give the size of the gap, in our posterior SDs."""
        return abs(self.row["difference_sds"])

    def with_interval(self, centre: str, prefix: str = "") -> Estimate | str:
        """Give the value in a column, with any limits in those whose names start with `prefix`."""
        value = self.row[centre]
        lower = self.row[f"{prefix}lower"]
        if math.isnan(lower):
            return self._printed(centre)
        return Estimate(value, lower, self.row[f"{prefix}upper"], decimals_for(self.row["quantity"], value))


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
    """Whether what is left is as small as a gap that counts as agreement."""


@dataclass(frozen=True)
class Quadrants:
    """The Kobe quadrants into which the two programs put the stock, where those differ."""

    ours: str
    theirs: str
    ratios: list[Gap]

    @property
    def is_slight(self) -> bool:
        """Say whether both ratios agree all the same, so that the stock is at the edge of a quadrant."""
        return all(gap.row["verdict"] == stored.AGREES for gap in self.ratios)

    @property
    def is_within_ours(self) -> bool:
        """Say whether the peer's estimates of both ratios are within our 95% intervals."""
        return all(gap.row["lower"] <= gap.row["peer"] <= gap.row["upper"] for gap in self.ratios)


@dataclass(frozen=True)
class Pull:
    """How far one added prior moves the part of the answer that it moves most."""

    prior: Markup
    quantity: Markup
    shift: str
    sds: float


class Peer(Section):
    """The section "Comparison with" the peer."""

    template = "peer/section.md.j2"
    name = "peer"

    figure = Figure("peer_trajectories")
    close = CLOSE

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        if self.study.peer is None:
            raise ValueError("The study has no peer.")
        self.spec = self.study.peer

    @property
    def program(self) -> str:
        """Name the peer."""
        return self.spec.program

    @property
    def title(self) -> str:
        """Name it with its version."""
        return self.spec.title

    @property
    def gives_modes(self) -> bool:
        """Say whether its estimates are values at a mode."""
        return self.spec.gives_modes

    @property
    def differences(self) -> list[str]:
        """Give the study's sentences on the settings that are not quite the peer's, each on one line."""
        return [" ".join(sentence.split()) for sentence in self.spec.differences]

    @property
    def model(self) -> ModelFacts:
        """Give the model that is set beside it."""
        return self.facts.model(self.study.peer_model)

    @property
    def converged(self) -> bool:
        """Say whether the peer's own fit converged."""
        return self.spec.converged

    @property
    def gives_reasons(self) -> bool:
        """Say whether both fits converged, without which a gap means nothing."""
        return self.converged and self.model.converged

    @property
    def names_model(self) -> bool:
        """Say whether the text must say which model that is."""
        return len(self.facts.models) > 1 or bool(self.study.report.headline)

    def _label(self, row: Row, unit: bool = False) -> Markup:
        if row["quantity"] == ADVICE:
            label = text(f"Catch by the ICES rule ({self.study.stock.unit})" if unit else "the catch by the ICES rule")
        else:
            label = self.facts.label(row["quantity"], unit)
            label = label if unit else Markup(lower_first(label))
        if math.isnan(row["year"]):
            return label
        return join([label, str(self.facts.as_year(int(row["year"])))], ", " if unit else " in ")

    @cached_property
    def _all(self) -> list[Gap]:
        return [Gap(self._label(row), row) for row in self.facts.rows("peer_comparison")]

    @property
    def compared(self) -> list[Gap]:
        """Give every quantity that both programs have."""
        return [gap for gap in self._all if gap.row["verdict"] != stored.NOT_COMPARED]

    @property
    def not_compared(self) -> list[Markup]:
        """Name those that we lack, or have for another moment."""
        lacking = [gap for gap in self._all if gap.row["verdict"] == stored.NOT_COMPARED]
        return [gap.label for gap in lacking if gap.row["quantity"] != FMSY_CATCH]

    @property
    def measured(self) -> list[Gap]:
        """Give those whose gap can be put in posterior SDs."""
        return [gap for gap in self.compared if not math.isnan(gap.sds)]

    def _with_verdict(self, verdict: str) -> list[Gap]:
        return [gap for gap in self.measured if gap.row["verdict"] == verdict]

    def _of(self, *quantities: str) -> list[Gap]:
        return [gap for quantity in quantities for gap in self.compared if gap.row["quantity"] == quantity]

    @property
    def n_measured(self) -> int:
        """Count the gaps that can be put in posterior SDs."""
        return len(self.measured)

    @property
    def n_agreeing(self) -> int:
        """Count the estimates that are close to the peer's."""
        return len(self._with_verdict(stored.AGREES))

    @property
    def all_agree(self) -> bool:
        """Say whether that is all of them."""
        return self.n_agreeing == self.n_measured

    @property
    def widest(self) -> Gap:
        """Give the estimate that is furthest from the peer's."""
        return max(self.measured, key=lambda gap: gap.sds)

    @property
    def by_chance(self) -> list[Markup]:
        """Name those whose gap is within our own Monte Carlo error."""
        return [gap.label for gap in self._with_verdict(stored.CHANCE)]

    def _main_prior(self, gap: Gap) -> Markup | None:
        total = gap.row["priors_sds"]
        if not abs(total) > CLOSE / 2:
            return None
        rows = self.facts.rows("peer_priors", quantity=gap.row["quantity"])
        known = [row for row in rows if not math.isnan(row["part_sds"])]
        main = max(known, key=lambda row: row["part_sds"] / total)
        return self._prior_label(main["setting"]) if main["part_sds"] / total > 1 / 2 else None

    def _account(self, gap: Gap) -> Account:
        row = gap.row
        skew, priors = ("" if math.isnan(row[part]) else _signed(row[part]) for part in ("skew_sds", "priors_sds"))
        is_closed = row["verdict"] in (stored.SKEW, stored.PRIOR)
        whole = _signed(row["difference_sds"])
        return Account(gap, whole, skew, priors, self._main_prior(gap), _signed(row["left_sds"]), is_closed)

    @property
    def _has_parts(self) -> bool:
        return any(not math.isnan(gap.row[part]) for gap in self.measured for part in ("skew_sds", "priors_sds"))

    @property
    def accounts(self) -> list[Account]:
        """Take apart the wide gaps in status and yield, or else the widest of the others."""
        if not self._has_parts:
            return []
        wide = [gap for gap in self.measured if gap.row["verdict"] not in (stored.AGREES, stored.CHANCE)]
        ratios = self.quadrants.ratios if self.quadrants else self.status
        told = [gap for gap in [*ratios, *self._of("MSY", FMSY_CATCH)] if any(gap is one for one in wide)]
        widest = sorted(wide, key=lambda gap: gap.sds)[-1:]
        return [self._account(gap) for gap in told or widest]

    @property
    def unexplained(self) -> list[Markup]:
        """Name the estimates of whose gap this run explains little or nothing."""
        return [gap.label for gap in self._with_verdict(stored.UNEXPLAINED)]

    @property
    def leaves_a_gap(self) -> bool:
        """Say whether any gap is not explained in full."""
        return bool(self.unexplained or self._with_verdict(stored.PARTLY))

    @property
    def without_sds(self) -> list[Gap]:
        """Give the estimates that differ, but are fixed here or 0 in either program."""
        return [gap for gap in self.compared if gap.row["verdict"] == stored.DIFFERS and gap.row["quantity"] != ADVICE]

    @property
    def status(self) -> list[Gap]:
        """Give B/Bmsy and F/Fmsy in the last year, or failing that at the end of the data."""
        return next(filter(None, (self._of(*pair) for pair in _STATUS_PAIRS)), [])

    @property
    def advice(self) -> Gap | None:
        """Give the catches of the ICES rule, if both programs have one."""
        return next(iter(self._of(ADVICE)), None)

    @property
    def advice_is_by_chance(self) -> bool:
        """Say whether those differ, but by no more than our Monte Carlo error allows."""
        return bool(self.advice and self.advice.row["verdict"] == stored.CHANCE)

    @property
    def fmsy_catch(self) -> Gap | None:
        """Give the estimate that stands in for the advice, which has no posterior of its own."""
        return next(iter(self._of(FMSY_CATCH)), None)

    @property
    def earlier_end(self) -> int | None:
        """Give the last year of the peer's series, if ours go on beyond it."""
        years = [row["year"] for row in self.facts.rows("peer_trajectories")]
        return max(years) if years and max(years) < self.facts.last_year else None

    @property
    def quadrants(self) -> Quadrants | None:
        """Give the two programs' quadrants if they differ, in the last year or else at the end of the data."""
        level = self.facts.overfished_below
        for pair in _STATUS_PAIRS:
            ratios = self._of(*pair)
            if len(ratios) < len(pair):
                continue
            stock, fishing = (gap.row for gap in ratios)
            if stock["year"] != fishing["year"] and not math.isnan(stock["year"]):
                continue
            ours = quadrant_of(stock["median"], fishing["median"], level)
            theirs = quadrant_of(stock["peer"], fishing["peer"], level)
            if ours != theirs:
                return Quadrants(ours, theirs, ratios)
        return None

    def _prior_label(self, key: str) -> Markup:
        block, _, series = key.partition(".")
        if block == "joint":
            return text("the parameters of the joint prior")
        if block in ("process_variance", "obs_variance", "shape"):
            words = {"process_variance": "the process variance", "obs_variance": "the observation variance"}
            return text(words.get(block, "the shape"))
        if block == "initial_depletion":
            return text("initial depletion")
        quantity = block.removesuffix("_of")
        return self.facts.label(f"{quantity}[{series}]" if series else quantity)

    @property
    def added_priors(self) -> list[Markup]:
        """Name the parameters whose priors are flat or wider in the peer."""
        return list(dict.fromkeys(map(self._prior_label, self.spec.added_priors)))

    @property
    def has_several_added(self) -> bool:
        """Say whether there is more than one of those."""
        return len(self.added_priors) > 1

    def _largest_shift(self, rows: Sequence[Row]) -> Row | None:
        known = [row for row in rows if not math.isnan(row["shift_sds"])]
        return max(known, key=lambda row: abs(row["shift_sds"]), default=None)

    @cached_property
    def _pulls(self) -> dict[str, Pull | None]:
        """Give each added prior's largest pull on status or yield, or None where that was not measured."""
        labels = {gap.row["quantity"]: gap.label for gap in self.compared}
        pulls: dict[str, Pull | None] = {}
        for key in self.spec.added_priors:
            rows = [row for row in self.facts.rows("peer_priors", setting=key) if row["quantity"] in _OF_THE_ANSWER]
            pulls[key] = None
            if row := self._largest_shift(rows):
                shift = signed_percent(row["shift"])
                pulls[key] = Pull(self._prior_label(key), labels[row["quantity"]], shift, abs(row["shift_sds"]))
        return pulls

    @property
    def strong_priors(self) -> list[Pull]:
        """Give the added priors that move status or yield, the strongest first."""
        strong = [pull for pull in self._pulls.values() if pull and pull.sds >= CLOSE]
        return sorted(strong, key=lambda pull: -pull.sds)

    @property
    def weak_priors(self) -> list[Markup]:
        """Name those that hardly move them."""
        return [pull.prior for pull in self._pulls.values() if pull and pull.sds < CLOSE]

    @property
    def has_several_weak(self) -> bool:
        """Say whether there is more than one of those."""
        return len(self.weak_priors) > 1

    @property
    def unmeasured_priors(self) -> list[Markup]:
        """Name those whose pull the draws could not show, in a run that measured others' or tried to."""
        if not any(gap.row["quantity"] in _OF_THE_ANSWER for gap in self.measured):
            return []
        return [self._prior_label(key) for key, pull in self._pulls.items() if not pull]

    @property
    def uncounted_priors(self) -> list[Markup]:
        """Name the added priors that move an estimate with a gap left, but whose part in it cannot be told."""
        open_gaps = [*self._with_verdict(stored.PARTLY), *self._with_verdict(stored.UNEXPLAINED)]
        rows = [row for gap in open_gaps for row in self.facts.rows("peer_priors", quantity=gap.row["quantity"])]
        keys = {row["setting"] for row in rows if math.isnan(row["part_sds"]) and not abs(row["shift_sds"]) < CLOSE}
        return [self._prior_label(key) for key in self.spec.added_priors if key in keys]

    @property
    def counts_priors(self) -> bool:
        """Say whether any added prior's part in the gaps could be told."""
        return any(not math.isnan(gap.row["priors_sds"]) for gap in self.measured)

    @property
    def refitted_priors(self) -> list[Markup]:
        """Name the added priors that were tested as defaults too, and whose alternatives change the answer."""
        rows = self.facts.rows("assumptions", model=self.model.name, kind="default", matters=1, converged=1)
        tested = {row["assumption"] for row in rows}
        return [self._prior_label(key) for key in self.spec.added_priors if key in tested]

    @property
    def table(self) -> Table:
        """Set the two programs' estimates side by side."""
        rows = []
        for gap in self.compared:
            row = gap.row
            below = "–" if math.isnan(row["share_below"]) else percent(row["share_below"])
            both = [gap.with_interval("peer", "peer_"), gap.with_interval("median")]
            differences = [signed_percent(row["difference"]), _signed(row["difference_sds"]), below]
            rows.append([self._label(row, unit=True), *both, *differences])
        header = ["Quantity", self.program, f"This paper{self.model.mark('converged')}", "Gap", "In SDs", "Below"]
        return Table("peer_estimates", header, rows, ["peer_comparison"])

    @property
    def reasons_table(self) -> Table | None:
        """Give what was measured of each gap, if any is wide and there is anything to measure."""
        if self.all_agree or not self.gives_reasons or not self._has_parts:
            return None
        header = ["Quantity", "Gap"]
        if self.gives_modes:
            header += ["Our mode", "Skew"]
        if self.counts_priors:
            header.append("Priors")
        rows = []
        for gap in self.measured:
            account = self._account(gap)
            cells: list[object] = [self._label(gap.row, unit=True), account.whole]
            if self.gives_modes:
                cells += [gap.mode, f"{account.skew}\u00a0±\u00a0{number(gap.row['skew_sds_mc_error'], 2)}"]
            if self.counts_priors:
                cells.append(account.priors or "–")
            rows.append([*cells, account.left, _VERDICTS[gap.row["verdict"]]])
        header += ["Left", "Finding"]
        return Table("peer_reasons", header, rows, ["peer_comparison", "peer_priors"])

    @property
    def widest_year(self) -> Gap | None:
        """Give the ratio and the year in which the two histories are furthest apart."""
        rows = [row for name in _STATUS_PAIRS[0] for row in self.facts.rows("peer_trajectories", quantity=name)]
        gaps = [Gap(self._label(row), row) for row in rows if not math.isnan(row["difference_sds"])]
        return max(gaps, key=lambda gap: gap.sds, default=None)

    @property
    def has_section(self) -> bool:
        """Say whether the authors kept this section, so that it can be referred to."""
        return not {"peer_comparison", "results"} & set(self.study.report.leave_out)


class PeerHeadline(Peer):
    """The summary's point on the peer. It is empty unless the status or the advice differs materially."""

    template = "peer/headline.md.j2"

    @property
    def far_ratios(self) -> list[Gap]:
        """Give the ratios of status to quote: those behind different quadrants, or else any that is far off."""
        if quadrants := self.quadrants:
            return quadrants.ratios
        return [gap for gap in self.status if gap.sds > FAR]

    @property
    def far_advice(self) -> Gap | None:
        """Give the advice, if it differs by enough to matter and by more than chance."""
        return self.advice if self.advice and self.advice.row["verdict"] == stored.DIFFERS else None


class PeerLines(Peer):
    """What the terminal and the draft say of the peer."""

    template = "peer/terminal.md.j2"

    @property
    def first_differences(self) -> list[str]:
        """Give as many of the settings that are not quite the peer's as a terminal has room for."""
        return self.differences[:_MOST_DIFFERENCES]

    @property
    def n_more_differences(self) -> int:
        """Count the rest."""
        return len(self.differences[_MOST_DIFFERENCES:])
