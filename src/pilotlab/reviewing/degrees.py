"""Checks each result's deviation, its uncertainty and its scores.

For each figure several formulas are tried. One counts only if it gives most of the printed figures,
so that a method which is not known here leads to no alarm.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product

from scipy.special import stdtrit

from pilotlab.reviewing.gathering import DERIVED, Row
from pilotlab.reviewing.headers import SCORES
from pilotlab.reviewing.ranges import Range, hypot
from pilotlab.reviewing.references import Case
from pilotlab.reviewing.verdicts import Check, Verdicts

Formulas = dict[str, Range]  # Each formula, in words, has what it gives for one result.

MINUS, PLUS = "u² − u²(reference)", "u² + u²(reference)"
_OWN_FACTORS = Range(1.96, 2.6)  # A laboratory with few degrees of freedom has a larger k.
_NO_FORMULA = "no formula that was tried gives most of its kind"
_NO_INPUTS = "what it follows from was not found in the tables"
_CAUSES = {
    "reference − x": "its sign is reversed",
    PLUS: "u(d) has a plus for a minus",
    MINUS: "u(d) has a minus for a plus",
    "half": "u is printed for U",
    "double": "U is printed for u, or u(d) was used for U(d)",
    "sign": "its sign is reversed",
}


@dataclass(eq=False)
class Result:
    """A result with the best that is known of each of its figures."""

    case: Case
    row: Row
    is_linked: bool = False
    known: dict[str, Range] = field(default_factory=dict)
    wrong: dict[str, Check] = field(default_factory=dict)

    def given(self, role: str) -> Range | None:
        """Return a printed figure in the measurand's unit, or as a fraction if that is all."""
        measurand = self.case.measurand
        return measurand.given(self.row, role, self.size) or measurand.given(
            self.row, f"{role}_rel", self.size
        )

    @property
    def reference(self) -> Range | None:
        own = self.case.measurand.given(self.row, "reference")
        is_common = not own or (self.case.printed and own.meets(self.case.printed))
        return self.case.reference if is_common else own

    @property
    def u_reference(self) -> Range | None:
        return self.case.standard(self.row, "_reference") or self.case.u_reference

    @property
    def size(self) -> Range:
        return self.reference or self.case.value(self.row) or Range.about(1.0)

    @property
    def contributes(self) -> bool | None:
        attempt, rows = self.case.attempt, self.case.rows
        if attempt:
            return self.row in rows and rows.index(self.row) in attempt.used
        return (
            False
            if "reference" in self.row.figures and not self.case.printed
            else self.row.contributes
        )


def _deviations(result: Result, as_printed: bool) -> Formulas:
    x = result.case.value(result.row)
    reference = result.case.printed if as_printed and result.case.wrong else result.reference
    if result.is_linked:
        own, shift = result.case.own_degree(result.row), result.case.shift
        return {"d + the shift that the others have": own + shift} if own and shift else {}
    if not (x and reference):
        return {}
    d = x + (result.given("drift") or Range(0, 0)) - reference
    return {"x − reference": d, "reference − x": -d, "|x − reference|": abs(d)}


def _uncertainties(result: Result, as_printed: bool) -> Formulas:
    case, measurand = result.case, result.case.measurand
    u = case.standard(result.row)
    u_y = (
        case.standard(measurand.reference, "_reference")
        if as_printed and case.wrong
        else result.u_reference
    )
    if not (u and u_y) or result.is_linked or case.measurand.has("drift"):
        return {}
    own, shared = u.squared(), u_y.squared()
    variances = {MINUS: own - shared, PLUS: own + shared}
    if not result.contributes:
        variances = dict(reversed(variances.items()))
    if attempt := case.attempt:
        variances["(1 − 2/n) u² + u²(reference)"] = own * (1 - 2 / len(attempt.used)) + shared
    tau = measurand.given(measurand.reference, "tau") or (attempt and attempt.tau)
    if tau and tau.high > 0:  # A τ that may be zero cannot tell the formulas apart.
        names = {name: f"τ² + {name}" if tau.low > 0 else name for name in (MINUS, PLUS)}
        variances |= {new: variances[name] + tau.squared() for name, new in names.items()}
    variances["u²"] = own
    if result.contributes is None:  # Then either sign may be right.
        shown = result.given("U_d") or result.given("u_d")
        factor = case.k if result.given("U_d") else 1.0
        fitting = (
            v for v in (own - shared, own + shared) if shown and shown.meets(v.root() * factor)
        )
        variances["u² ± u²(reference)"] = next(fitting, own - shared)
    return {name: variance.root() for name, variance in variances.items()}


def _best(result: Result, role: str, as_printed: bool) -> Range | None:
    printed = result.given(role)
    return printed if as_printed and printed else result.known.get(role) or printed


def _expanded_degree(result: Result, as_printed: bool) -> Range | None:
    standard = _best(result, "u_d", as_printed)
    return _best(result, "U_d", as_printed) or (standard and standard * result.case.k)


def _en(result: Result, as_printed: bool) -> Formulas:
    d, expanded = _best(result, "d", as_printed), _expanded_degree(result, as_printed)
    divisors = {"U(d)": expanded, "u(d)": expanded and expanded * (1 / result.case.k)}
    if not expanded:
        k = result.case.k
        divisors = {
            f"(k √({name}))": u * k for name, u in _uncertainties(result, as_printed).items()
        }
        row, reference = result.row, result.case.measurand.reference
        stated = result.case.measurand.given(row, "U", result.case.value(row))
        of_reference = result.case.measurand.given(reference, "U_reference", result.reference)
        if stated and of_reference:
            divisors = {"√(U² + U²(reference))": hypot(stated, of_reference)} | divisors
    signed = {f"d/{name}": d / size for name, size in divisors.items() if size and d}
    return signed | {f"|d|{name[1:]}": abs(en) for name, en in signed.items()}


def _scores(role: str) -> Callable[[Result, bool], Formulas]:
    def formulas(result: Result, as_printed: bool) -> Formulas:
        measurand, u_y, u = (
            result.case.measurand,
            result.u_reference,
            result.case.standard(result.row),
        )
        d = _best(result, "d", as_printed)
        sigma = result.given("sigma_pt") or measurand.given(
            measurand.reference, "sigma_pt", result.reference
        )
        divisors = {
            "z": sigma,
            "z_prime": sigma and u_y and hypot(sigma, u_y),
            "zeta": u and u_y and hypot(u, u_y),
        }
        kind = role
        if role == "z_or_z_prime":
            is_small = sigma and u_y and u_y.middle < 0.3 * sigma.middle
            kind = (
                "z" if (len(result.row.score) == 1 if result.row.score else is_small) else "z_prime"
            )
        size = divisors[kind]
        return {role: d / size, f"|{role}|": abs(d / size)} if d and size else {}

    return formulas


def _expanded(result: Result, _: bool) -> Formulas:
    u = result.case.measurand.given(result.row, "u", result.case.value(result.row))
    printed = result.row.first("U")
    is_stated = "k" in result.row.figures or (printed and printed.heading.k)
    k = result.case.k_of(result.row, "U") if is_stated else _OWN_FACTORS
    if not is_stated and (dof := result.case.measurand.given(result.row, "dof")) and dof.low >= 0.5:
        k = Range(k.low, max(k.high, float(stdtrit(max(dof.low - 0.5, 1), 0.9773))))
    return {"k u": u * k} if u else {}


def _expanded_uncertainties(result: Result, as_printed: bool) -> Formulas:
    k = result.case.k_of(result.row, "U_d")
    standard = _best(result, "u_d", as_printed) if result.given("u_d") else None
    found = {"k u(d)": standard} if standard else _uncertainties(result, as_printed)
    return {name: u * k for name, u in found.items()}


# Each figure may use those above it.
_FIGURES: dict[str, Callable[[Result, bool], Formulas]] = {
    "U": _expanded,
    "d": _deviations,
    "u_d": _uncertainties,
    "U_d": _expanded_uncertainties,
    "en": _en,
    **{role: _scores(role) for role in ("z", "z_prime", "z_or_z_prime", "zeta")},
}


def check_degrees(cases: list[Case], verdicts: Verdicts) -> dict[str, Counter[str]]:
    """Return how often each formula was found to hold, for each figure."""
    results = [Result(case, row) for case in cases for row in case.measurand.results.values()]
    results += [Result(case, row, True) for case in cases for row in case.measurand.linked]
    found: dict[str, Counter[str]] = {}
    for role, formulas_of in _FIGURES.items():
        formulas = {result: formulas_of(result, False) for result in results}
        chosen = _Choice(role, formulas, formulas_of)
        for result, options in formulas.items():
            name = chosen.of(result)
            if name and _shown(result, role):
                found.setdefault(role, Counter())[name] += 1
            _judge(result, role, options, name, formulas_of, verdicts)
            if role == "d" and options and not _shown(result, role):
                result.known["d"] = options["x − reference"]
    for case in cases:
        for row, role in product(case.measurand.unnamed, DERIVED):
            verdicts.give(case.measurand, row, role, None, "its row names no laboratory")
        _name_shifts([result for result in results if result.case is case and not result.is_linked])
    return found


def _shown(result: Result, role: str) -> Range | None:
    if role == "U":
        return result.case.measurand.given(result.row, role, result.case.value(result.row))
    return result.given(role)


class _Choice:
    """Chooses a formula for each kind of result: for the whole report, and for each measurand."""

    def __init__(
        self,
        role: str,
        formulas: dict[Result, Formulas],
        formulas_of: Callable[[Result, bool], Formulas],
    ) -> None:
        self.role, self.formulas = role, formulas
        self.hits: dict[object, Counter[str]] = {}
        self.counts: Counter[object] = Counter()
        self.out_of_step: dict[tuple[Case, str], bool] = {}
        for result, options in formulas.items():
            if options and (shown := _shown(result, role)):
                # A figure that follows from another wrong one still shows which formula was used.
                is_affected = result.wrong or result.case.wrong
                others = formulas_of(result, True) if is_affected else {}
                fitting = [
                    n
                    for n, bounds in options.items()
                    if shown.meets(bounds) or shown.meets(others.get(n, bounds))
                ]
                for key in (self._kind(result), (self._kind(result), result.case), result.case):
                    self.hits.setdefault(key, Counter()).update(fitting)
                    self.counts[key] += 1

    def _kind(self, result: Result) -> object:
        return result.is_linked, result.contributes if self.role in ("u_d", "U_d") or (
            not _expanded_degree(result, False) and self.role == "en"
        ) else None

    def _leading(self, key: object, options: Formulas, share: float) -> str:
        hits, count = self.hits.get(key, Counter()), self.counts[key]
        name = max(options, key=hits.__getitem__, default="")
        return name if hits[name] and hits[name] >= share * count else ""

    def of(self, result: Result) -> str:
        options, kind = self.formulas[result], self._kind(result)
        overall, here = (
            self._leading(kind, options, 0.65),
            self._leading((kind, result.case), options, 0.65),
        )
        local, count = self.hits.get((kind, result.case), Counter()), self.counts[kind, result.case]
        usual = next(iter(options), "")
        if result.contributes is False and self.role in ("u_d", "U_d") and self.counts[kind] < 3:
            # There are too few such results to outvote a slip, so the others have to vouch.
            vouched = self._leading((False, True), {MINUS: Range(0, 0)}, 0.65)
            return usual if vouched and usual == PLUS else here
        if overall and (local[overall] >= 0.5 * count or count < 3):
            return overall
        # A whole table may follow a formula that is a slip beside the report's other tables.
        is_slip = overall and (here in _CAUSES or (not here and self.role in ("d", "en")))
        is_slip = is_slip and self.counts[kind] >= 3 * count
        return (
            overall if is_slip or (overall and self._is_out_of_step(result.case, overall)) else here
        )

    def _is_out_of_step(self, case: Case, name: str) -> bool:
        """Tell whether nearly each figure is that of its own row, or of the next one up or down."""
        if (case, name) not in self.out_of_step:
            rows = [(r, f[name]) for r, f in self.formulas.items() if r.case is case and name in f]
            rows = [(result, bounds) for result, bounds in rows if _shown(result, self.role)]
            shown = [_shown(result, self.role) for result, _ in rows]
            self.out_of_step[case, name] = len(rows) > 4 and any(
                sum(
                    bool(own and any(own.meets(rows[j % len(rows)][1]) for j in (i, i + step)))
                    for i, own in enumerate(shown)
                )
                >= len(rows) - 1
                for step in (1, -1)
            )
        return self.out_of_step[case, name]


def _judge(
    result: Result,
    role: str,
    options: Formulas,
    name: str,
    formulas_of: Callable[[Result, bool], Formulas],
    verdicts: Verdicts,
) -> None:
    case, expected = result.case, options.get(name)
    size = case.value(result.row) if role == "U" else result.size
    if role == "U" and not options:
        return  # Without u beside it, it is an input.
    why = "" if expected else _NO_FORMULA if options else _NO_INPUTS
    for printed_as in (role, f"{role}_rel"):
        for check in verdicts.give(case.measurand, result.row, printed_as, expected, why, size):
            shown = case.measurand.range_of(check.printed, printed_as, size)
            assert shown
            assert expected
            as_printed = formulas_of(result, True).get(name)
            earlier = [*result.wrong.values(), *case.wrong.values()]
            of_reference = case.wrong.get("reference")
            if role in result.wrong:
                check.follows = result.wrong[role]
            elif (
                of_reference and role != "d" and f" {result.row.name} was left" in of_reference.why
            ):
                check.follows = of_reference
            elif earlier and as_printed and shown.meets(as_printed):
                check.follows = earlier[0].follows or earlier[0]
            else:
                slips = options | {"half": expected * (1 / case.k), "double": expected * case.k}
                slips = {"sign": -expected} | slips if role != "d" else options
                slips = {n: r for n, r in slips.items() if r.half < abs(r.middle) / 2}
                check.why = next(
                    (
                        _CAUSES[n]
                        for n, bounds in slips.items()
                        if n in _CAUSES and shown.meets(bounds)
                    ),
                    "",
                )
                if role in SCORES and check.why in (_CAUSES["half"], _CAUSES["double"]):
                    check.why = "u and U were mixed up in its divisor"
            result.wrong.setdefault(role, check)
    for printed in result.row.figures.get("z_or_z_prime", ()) if role == "z_or_z_prime" else ():
        verdicts.checks[printed].figure = "z_prime" if re.search("['′’]", result.row.score) else "z"
    if expected and role != "U":
        result.known[role] = expected.within(_shown(result, role))


def _name_shifts(results: list[Result]) -> None:
    """Name the causes that show only beside the other rows."""
    for role in ("d", "U_d", *SCORES):
        first = None
        affected = [result for result in results if role in result.wrong]
        for result in affected:
            check, shown = result.wrong.get(role), result.given(role)
            near = (other for other in affected if other is not result)
            if (
                check
                and shown
                and not check.follows
                and any(shown.meets(other.known.get(role, -shown)) for other in near)
            ):
                check.why, check.follows = "the rows are out of step", first
                first = first or check
    for result in results:
        d, en, case = result.wrong.get("d"), result.wrong.get("en"), result.case
        if (
            d
            and not (d.why or d.follows)
            and (not en or en.follows is d)
            and (en or "reference" in case.wrong)
        ):
            d.why = "it, or the printed value x, is mistyped or dates from before a correction"
            for check in (
                case.wrong.values() if sum("d" in other.wrong for other in results) == 1 else ()
            ):
                check.follows = d
