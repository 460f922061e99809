"""Provides live values, which the pilot's text takes from the tables so as not to go stale."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal

from pilotlab.compose.tables.scores import SCORE_HEADS, score_text
from pilotlab.compose.tables.sent import NONE_STATED, value_text
from pilotlab.compose.wording import listed
from pilotlab.errors import UnlocatedError, choices
from pilotlab.quantities.notation import Scale, with_unit
from pilotlab.quantities.units import unit_of_differences
from pilotlab.tables.references import ArtefactRow, ModelRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView
from pilotlab.views.scores import scored_of

_OF_ONE_LOOP = (
    "reference",
    "result",
    "doe",
    "en",
    "score",
    "sigma_pt",
    "birge_ratio",
    "change",
    "drift",
    "model_value",
)
LIVE_VALUES = (*_OF_ONE_LOOP, "excluded", "discrepant", "code")


class Interval(str):
    """An interval prints as `(5.051 ± 0.006) µm`, and has its parts as `.value` and `.U`."""

    value: str
    U: str


class _SeveralLoopsError(UnlocatedError):
    pass


class LiveValues:
    def __init__(self, view: ComparisonView) -> None:
        self._view = view
        self._notation = view.notation

    def functions(self) -> dict[str, Callable[..., str]]:
        single = {name: self._wherever(getattr(self, name)) for name in _OF_ONE_LOOP}
        return {name: single.get(name) or getattr(self, name) for name in LIVE_VALUES}

    def _wherever(self, value: Callable[..., str]) -> Callable[..., str]:
        """Let a live value omit its loop, if only one loop has an answer or all have the same."""

        def answer(*arguments: object, **named: object) -> str:
            try:
                return value(*arguments, **named)
            except _SeveralLoopsError as error:
                answers = {}
                for loop in self._view.loops:
                    with suppress(UnlocatedError):
                        in_loop = value(*arguments, **named | {"loop": loop})
                        answers[str(in_loop)] = in_loop
                if len(answers) != 1:
                    raise error from None
                return answers.popitem()[1]

        return answer

    def reference(
        self, measurand: object = None, loop: object = None, artefact: object = None
    ) -> Interval:
        found = self._measurand(measurand, loop)
        if artefact is not None or found.has_own_artefacts:
            row = self._artefact(found, artefact)
            return self._interval(
                found, Decimal(row.value_text), self._view.k * row.u, found.values
            )
        is_scored = self._view.comparison.is_proficiency
        return self._interval(
            found, found.y, found.reference.U_pt if is_scored else found.reference.U, found.values
        )

    def result(
        self,
        participant: str,
        measurand: object = None,
        run: object = None,
        loop: object = None,
        artefact: object = None,
    ) -> Interval:
        found, row = self._result(participant, measurand, run, loop, artefact)
        if math.isnan(row.value + row.u):  # The result is a limit, or has no uncertainty.
            unit = found.values.unit if row.value_text != "NaN" or row.as_sent[-1].isdigit() else ""
            sent = Interval(with_unit(value_text(row, found.values, self._notation), unit))
            sent.value, sent.U = sent, NONE_STATED
            return sent
        return self._interval(found, Decimal(row.value_text), self._view.k * row.u, found.values)

    def doe(
        self,
        participant: str,
        measurand: object = None,
        run: object = None,
        loop: object = None,
        artefact: object = None,
    ) -> Interval:
        found, row = self._result(participant, measurand, run, loop, artefact)
        return self._interval(
            found, found.in_common(row, row.d), found.in_common(row, row.U_d), found.doe_scale
        )

    def en(
        self,
        participant: str,
        measurand: object = None,
        run: object = None,
        loop: object = None,
        artefact: object = None,
    ) -> str:
        if self._view.comparison.is_proficiency:
            return self.score(participant, measurand, "en", loop)
        _, row = self._result(participant, measurand, run, loop, artefact)
        return self._notation.en(_existing(row.en))

    def score(
        self, participant: str, measurand: object = None, kind: str = "", loop: object = None
    ) -> str:
        """Return the score that gives the signal, unless `kind` names another."""
        if kind and kind not in SCORE_HEADS:
            raise UnlocatedError(f"there is no score '{kind}'.", choices(kind, SCORE_HEADS))
        found, row = self._result(participant, measurand, None, loop, None)
        scored = scored_of(found, self._view)
        if not scored:
            raise UnlocatedError(
                f"the results for {found.title} are not scored.", "Set `sigma_pt`."
            )
        name = kind or scored.score
        entries = scored.only(row.participant).entries
        value = _existing(entries[0].scores.scores[name] if entries else math.nan)
        return with_unit(
            score_text(value, name, self._notation, scored), "%" if name == "d_percent" else ""
        )

    def sigma_pt(self, measurand: object = None, loop: object = None) -> str:
        found = self._measurand(measurand, loop)
        sigma, scale = _existing(found.reference.sigma_pt), found.values
        places = found.places(scale, sigma, found.reference.u_pt)
        return with_unit(
            self._notation.fixed(scale.of(sigma), places), unit_of_differences(scale.unit)
        )

    def code(self, participant: str) -> str:
        codes = self._view.anonymiser.codes if self._view.anonymiser else {participant: participant}
        if participant not in codes:
            raise UnlocatedError(
                f"there is no participant '{participant}'.", choices(participant, codes)
            )
        return codes[participant]

    def drift(
        self, measurand: object = None, loop: object = None, artefact: object = None
    ) -> Interval:
        """Return the artefact's drift in one year."""
        found = self._measurand(measurand, loop)
        row = self._artefact(found, artefact) if found.is_combined else found.reference
        expanded = self._view.k * row.u_slope
        return self._interval(found, row.slope, expanded, found.deviations)

    def birge_ratio(self, measurand: object = None, loop: object = None) -> str:
        return self._notation.fixed(
            _existing(self._measurand(measurand, loop).reference.birge_ratio), 2
        )

    def change(
        self,
        participant: str,
        measurand: object,
        first: object,
        second: object,
        loop: object = None,
        artefact: object = None,
    ) -> str:
        """Return a laboratory's second run less its first."""
        (found, old), (_, new) = (
            self._result(participant, measurand, r, loop, artefact) for r in (first, second)
        )
        scale = found.deviations
        difference = scale.of(Decimal(new.value_text) - Decimal(old.value_text))
        places = scale.places(max(old.value_decimals, new.value_decimals))
        return with_unit(self._notation.fixed(difference, places), scale.unit)

    def model_value(
        self, symbol: str, measurand: object = None, digits: int = 3, loop: object = None
    ) -> str:
        """Return an input of the measurement model, or a quantity that it derives."""
        name = self._measurand(measurand, loop).name
        rows = {r.symbol: r for r in ModelRow.rows(self._view.tables.model) if r.measurand == name}
        if symbol not in rows:
            raise UnlocatedError(f"the model has no quantity '{symbol}'.", choices(symbol, rows))
        return with_unit(self._notation.significant(rows[symbol].value, digits), rows[symbol].unit)

    def excluded(self, measurand: object = None, loop: object = None) -> str:
        return self._names(
            row for found in self._measurands(measurand, loop) for row in found.excluded
        )

    def discrepant(self, measurand: object = None, loop: object = None) -> str:
        return self._names(
            row for found in self._measurands(measurand, loop) for row in found.discrepant
        )

    def _names(self, rows: Iterable[Entry]) -> str:
        names = {row.participant for row in rows}
        return listed([name for name in self._view.laboratories if name in names]) or "none"

    def _interval(
        self, measurand: MeasurandView, value: Decimal | float, expanded: float, scale: Scale
    ) -> Interval:
        places = measurand.places(scale, _existing(expanded))
        pair = scale.of(value), scale.of(expanded)
        interval = Interval(self._notation.interval(*pair, scale.unit, places))
        interval.value, interval.U = (
            with_unit(self._notation.fixed(n, places), scale.unit) for n in pair
        )
        return interval

    def _measurands(self, measurand: object, loop: object) -> list[MeasurandView]:
        measurands = self._view.measurands
        if measurand is not None:
            measurands = [part for whole in measurands for part in (whole, *whole.parts)]
        for what, wanted in (("name", measurand), ("loop", loop)):
            if wanted is not None:
                name = str(wanted).replace("μ", "µ")
                known = dict.fromkeys(
                    known_name
                    for measurand in measurands
                    for known_name in _names_of(measurand, what)
                )
                if name not in known:
                    kind = "measurand" if what == "name" else "loop"
                    raise UnlocatedError(f"there is no {kind} '{name}'.", choices(name, known))
                measurands = [
                    measurand for measurand in measurands if name in _names_of(measurand, what)
                ]
        return measurands

    def _measurand(self, measurand: object, loop: object) -> MeasurandView:
        measurands = self._measurands(measurand, loop)
        if len(measurands) > 1:
            remedy = 'Name the measurand, and its loop if there are several: ("5 µm", loop="1").'
            kind = (
                _SeveralLoopsError if loop is None and len(self._view.loops) > 1 else UnlocatedError
            )
            raise kind(f"the live value could mean any of {len(measurands)} measurands.", remedy)
        return measurands[0]

    def _artefact(self, measurand: MeasurandView, name: object) -> ArtefactRow:
        rows = [
            r
            for r in ArtefactRow.rows(self._view.tables.artefacts)
            if self._view.measurand_of(r) is measurand
        ]
        known = {row.artefact or row.participant: row for row in rows}
        if name is None and len(rows) == 1:
            return rows[0]
        if str(name) not in known:
            raise UnlocatedError(
                f"name one of the artefacts of {measurand.title}, with artefact=.",
                choices(str(name), known),
            )
        return known[str(name)]

    def _result(
        self, participant: str, measurand: object, run: object, loop: object, artefact: object
    ) -> tuple[MeasurandView, Entry]:
        """Find a laboratory's entry in the equivalence table, or the result that is named."""
        found = self._measurand(measurand, loop)
        participant = self._view.published_name(participant)
        rows = [row for row in found.reported if row.participant == participant]
        if not rows:
            known = dict.fromkeys(row.participant for row in found.reported)
            raise UnlocatedError(
                f"'{participant}' has no result for {found.title}.", choices(participant, known)
            )
        named = {"run": run, "artefact": artefact, "loop": loop if found.is_combined else None}
        named = {key: str(name) for key, name in named.items() if name is not None}
        judged = [row for row in found.principal if row.participant == participant]
        for candidates in ([] if found.is_combined and named else judged, rows):
            chosen = [
                row
                for row in candidates
                if named.items()
                <= {"run": row.run, "artefact": row.artefact, "loop": row.loop}.items()
            ]
            if len(chosen) == 1:
                return found, chosen[0]
        which = "runs and artefacts" if found.is_combined else "runs"
        labels = [
            ", ".join(filter(None, (row.artefact if found.is_combined else "", row.run)))
            for row in rows
        ]
        raise UnlocatedError(
            f"name one of the {which} of {participant} for {found.title}.",
            choices(str(run), labels),
        )


def _names_of(measurand: MeasurandView, what: str) -> list[str]:
    return [measurand.name] if what == "name" else [row.loop for row in measurand.reported]


def _existing(number: float) -> float:
    if not math.isfinite(number):
        raise UnlocatedError(
            "this figure does not exist: the result is withdrawn, is a limit or has no uncertainty,"
            " or there are too few results.",
            "Reword the sentence.",
        )
    return number
