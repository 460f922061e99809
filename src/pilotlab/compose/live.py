"""Live values: figures that the pilot's text takes from the tables, so that it cannot go stale."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal

from pilotlab.analysis.tables import Row, rows_of
from pilotlab.compose.tables.scores import SCORE_HEADS, score_text
from pilotlab.compose.tables.sent import NONE_STATED, value_text
from pilotlab.compose.wording import listed
from pilotlab.errors import Fault, choices
from pilotlab.quantities.notation import Scale, with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.views.case import Case, figure_of
from pilotlab.views.outcome import Outcome
from pilotlab.views.scores import scored_of


class Interval(str):
    """Prints as `(5.051 ± 0.006) µm`, and has the parts as `.value` and `.U`."""

    value: str
    U: str


class _SeveralLoopsError(Fault):
    pass


class LiveValues:
    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        self._notation = outcome.notation

    def functions(self) -> dict[str, Callable[..., str]]:
        single = (
            self.reference, self.result, self.doe, self.en, self.score, self.sigma_pt,
            self.birge_ratio, self.change, self.drift, self.model_value,
        )  # fmt: skip
        others = (self.excluded, self.discrepant, self.code)
        return {own.__name__: self._wherever(own) for own in single} | {
            own.__name__: own for own in others
        }

    def _wherever(self, value: Callable[..., str]) -> Callable[..., str]:
        """A loop need not be named if only one has an answer, or all have the same."""

        def answer(*arguments: object, **named: object) -> str:
            try:
                return value(*arguments, **named)
            except _SeveralLoopsError as error:
                answers = {}
                for loop in self._outcome.loops:
                    with suppress(Fault):
                        own = value(*arguments, **named | {"loop": loop})
                        answers[str(own)] = own
                if len(answers) != 1:
                    raise error from None
                return answers.popitem()[1]

        return answer

    def reference(
        self, measurand: object = None, loop: object = None, artefact: object = None
    ) -> Interval:
        case = self._case(measurand, loop)
        if artefact is not None or case.has_own_artefacts:
            row = self._artefact(case, artefact)
            return self._interval(
                case, Decimal(row.value_text), self._outcome.k * row.u, case.values
            )
        is_scored = self._outcome.comparison.is_proficiency
        return self._interval(
            case, case.y, case.reference.U_pt if is_scored else case.reference.U, case.values
        )

    def result(
        self, participant: str, measurand: object = None, run: object = None, loop: object = None,
        artefact: object = None,
    ) -> Interval:  # fmt: skip
        case, row = self._result(participant, measurand, run, loop, artefact)
        if math.isnan(row.value + row.u):  # a limit, or a value alone
            unit = case.values.unit if row.value_text != "NaN" or row.as_sent[-1].isdigit() else ""
            sent = Interval(with_unit(value_text(row, case.values, self._notation), unit))
            sent.value, sent.U = sent, NONE_STATED
            return sent
        return self._interval(case, Decimal(row.value_text), self._outcome.k * row.u, case.values)

    def doe(
        self, participant: str, measurand: object = None, run: object = None, loop: object = None,
        artefact: object = None,
    ) -> Interval:  # fmt: skip
        case, row = self._result(participant, measurand, run, loop, artefact)
        return self._interval(case, case.doe(row, "d"), case.doe(row, "U_d"), case.doe_scale)

    def en(
        self, participant: str, measurand: object = None, run: object = None, loop: object = None,
        artefact: object = None,
    ) -> str:  # fmt: skip
        if self._outcome.comparison.is_proficiency:
            return self.score(participant, measurand, "en", loop)
        _, row = self._result(participant, measurand, run, loop, artefact)
        return self._notation.en(_existing(row.en))

    def score(
        self, participant: str, measurand: object = None, kind: str = "", loop: object = None
    ) -> str:
        """The one that gives the signal, unless another is named."""
        if kind and kind not in SCORE_HEADS:
            raise Fault(f"there is no score '{kind}'.", choices(kind, SCORE_HEADS))
        case, row = self._result(participant, measurand, None, loop, None)
        scored = scored_of(case, self._outcome)
        if not scored:
            raise Fault(f"the results for {case.title} are not scored.", "Set `sigma_pt`.")
        name, entries = kind or scored.score, scored.only(row.participant).entries
        value = _existing(getattr(entries[0].scores, name) if entries else math.nan)
        return with_unit(
            score_text(value, name, self._notation, scored), "%" if name == "d_percent" else ""
        )

    def sigma_pt(self, measurand: object = None, loop: object = None) -> str:
        case = self._case(measurand, loop)
        sigma, scale = _existing(case.figure("sigma_pt")), case.values
        places = case.places(scale, sigma, case.figure("u_pt"))
        return with_unit(
            self._notation.fixed(scale.of(sigma), places), unit_of_differences(scale.unit)
        )

    def code(self, participant: str) -> str:
        codes = self._outcome.secrecy.codes if self._outcome.secrecy else {participant: participant}
        if participant not in codes:
            raise Fault(f"there is no participant '{participant}'.", choices(participant, codes))
        return codes[participant]

    def drift(
        self, measurand: object = None, loop: object = None, artefact: object = None
    ) -> Interval:
        """In one year."""
        case = self._case(measurand, loop)
        row = self._artefact(case, artefact) if case.is_combined else case.reference
        expanded = self._outcome.k * figure_of(row, "u_slope")
        return self._interval(case, figure_of(row, "slope"), expanded, case.deviations)

    def birge_ratio(self, measurand: object = None, loop: object = None) -> str:
        return self._notation.fixed(_existing(self._case(measurand, loop).reference.birge_ratio), 2)

    def change(
        self,
        participant: str,
        measurand: object,
        first: object,
        second: object,
        loop: object = None,
        artefact: object = None,
    ) -> str:
        """A laboratory's second run less its first."""
        (case, old), (_, new) = (
            self._result(participant, measurand, r, loop, artefact) for r in (first, second)
        )
        scale = case.deviations
        difference = scale.of(Decimal(new.value_text) - Decimal(old.value_text))
        places = scale.places(max(old.value_decimals, new.value_decimals))
        return with_unit(self._notation.fixed(difference, places), scale.unit)

    def model_value(
        self, symbol: str, measurand: object = None, digits: int = 3, loop: object = None
    ) -> str:
        """An input of the measurement model, or a quantity that it derives."""
        name = self._case(measurand, loop).name
        rows = {r.symbol: r for r in rows_of(self._outcome.tables.model) if r.measurand == name}
        if symbol not in rows:
            raise Fault(f"the model has no quantity '{symbol}'.", choices(symbol, rows))
        return with_unit(self._notation.significant(rows[symbol].value, digits), rows[symbol].unit)

    def excluded(self, measurand: object = None, loop: object = None) -> str:
        return self._names(row for case in self._cases(measurand, loop) for row in case.excluded)

    def discrepant(self, measurand: object = None, loop: object = None) -> str:
        return self._names(row for case in self._cases(measurand, loop) for row in case.discrepant)

    def _names(self, rows: Iterable[Row]) -> str:
        names = {row.participant for row in rows}
        return listed([name for name in self._outcome.laboratories if name in names]) or "none"

    def _interval(
        self, case: Case, value: Decimal | float, expanded: float, scale: Scale
    ) -> Interval:
        places = case.places(scale, _existing(expanded))
        pair = scale.of(value), scale.of(expanded)
        interval = Interval(self._notation.interval(*pair, scale.unit, places))
        interval.value, interval.U = (
            with_unit(self._notation.fixed(n, places), scale.unit) for n in pair
        )
        return interval

    def _cases(self, measurand: object, loop: object) -> list[Case]:
        cases = self._outcome.cases
        if measurand is not None:
            cases = [case for own in cases for case in (own, *own.parts)]
        for what, wanted in (("name", measurand), ("loop", loop)):
            if wanted is not None:
                name = str(wanted).replace("μ", "µ")
                known = dict.fromkeys(own for case in cases for own in _names_of(case, what))
                if name not in known:
                    kind = "measurand" if what == "name" else "loop"
                    raise Fault(f"there is no {kind} '{name}'.", choices(name, known))
                cases = [case for case in cases if name in _names_of(case, what)]
        return cases

    def _case(self, measurand: object, loop: object) -> Case:
        cases = self._cases(measurand, loop)
        if len(cases) > 1:
            remedy = 'Name the measurand, and its loop if there are several: ("5 µm", loop="1").'
            kind = _SeveralLoopsError if loop is None and len(self._outcome.loops) > 1 else Fault
            raise kind(f"the live value could mean any of {len(cases)} measurands.", remedy)
        return cases[0]

    def _artefact(self, case: Case, name: object) -> Row:
        rows = [
            r for r in rows_of(self._outcome.tables.artefacts) if self._outcome.case_of(r) is case
        ]
        known = {row.artefact or row.participant: row for row in rows}
        if name is None and len(rows) == 1:
            return rows[0]
        if str(name) not in known:
            raise Fault(
                f"name one of the artefacts of {case.title}, with artefact=.",
                choices(str(name), known),
            )
        return known[str(name)]

    def _result(
        self, participant: str, measurand: object, run: object, loop: object, artefact: object
    ) -> tuple[Case, Row]:
        """The laboratory's value in the equivalence table, unless one of its results is named."""
        case, participant = self._case(measurand, loop), self._outcome.published_name(participant)
        rows = [row for row in case.reported if row.participant == participant]
        if not rows:
            known = dict.fromkeys(row.participant for row in case.reported)
            raise Fault(
                f"'{participant}' has no result for {case.title}.", choices(participant, known)
            )
        named = {"run": run, "artefact": artefact, "loop": loop if case.is_combined else None}
        named = {key: str(name) for key, name in named.items() if name is not None}
        judged = [row for row in case.principal if row.participant == participant]
        for candidates in ([] if case.is_combined and named else judged, rows):
            chosen = [
                r for r in candidates if all(getattr(r, key) == own for key, own in named.items())
            ]
            if len(chosen) == 1:
                return case, chosen[0]
        which = "runs and artefacts" if case.is_combined else "runs"
        labels = [
            ", ".join(filter(None, (row.artefact if case.is_combined else "", row.run)))
            for row in rows
        ]
        raise Fault(
            f"name one of the {which} of {participant} for {case.title}.", choices(str(run), labels)
        )


def _names_of(case: Case, what: str) -> list[str]:
    return [case.name] if what == "name" else [row.loop for row in case.reported]


def _existing(figure: float) -> float:
    if not math.isfinite(figure):
        raise Fault(
            "this figure does not exist: the result is withdrawn, is a limit or has no uncertainty,"
            " or there are too few results.",
            "Reword the sentence.",
        )
    return figure
