"""An artefact for each laboratory: its reference value is in a file, or lies on a line."""

import math
from dataclasses import dataclass, field, replace
from decimal import Decimal

import numpy as np
import pandas as pd

from pilotlab.analysis.groups import analysis_error
from pilotlab.analysis.stability import TimedResult
from pilotlab.errors import InputError, Problem, choices
from pilotlab.fixes import Remedy, analysis_fix
from pilotlab.folder import REFERENCES
from pilotlab.intake.advice import some_names
from pilotlab.intake.conversion import Conversion
from pilotlab.intake.references import ArtefactReference
from pilotlab.settings.analysis import Method
from pilotlab.stats import linear
from pilotlab.stats.regression import Line, covariance_on_line, straight_line
from pilotlab.stats.sample import Floats

FEWEST_ON_A_LINE = 3  # with two, each point lies on it


@dataclass
class OwnReferences:
    """The reference values of the artefacts behind one measurand's results, in their order."""

    results: list[TimedResult]
    rows: list[ArtefactReference]  # one for each result
    known: list[ArtefactReference]  # all that the file has for the measurand
    values: list[Decimal] | None = None  # None while a line through the results is to give them
    covariance: Floats | None = None
    of_line: dict[str, float] = field(default_factory=dict)

    @property
    def responses(self) -> tuple[Floats, Floats]:
        """The responses and their covariance matrix. Results on one artefact share its response."""
        return _responses(self.rows)

    def described(self, degrees: pd.DataFrame) -> list[dict[str, object]]:
        """Make a row for each artefact. `degrees` has the values of a line through the results."""
        if self.values is not None and self.covariance is not None:
            values, u = self.values, np.sqrt(np.diag(self.covariance))
        else:
            values = [Decimal(repr(value)) for value in degrees["reference"].tolist()]
            u = degrees["u_reference"].to_numpy()
        rows: list[dict[str, object]] = []
        for known in self.known:
            on_it = [i for i, row in enumerate(self.rows) if row is known]
            value = values[on_it[0]] if on_it else Decimal("NaN")
            names = dict.fromkeys(self.results[i].participant for i in on_it)
            row = {
                "artefact": known.artefact or (self.results[on_it[0]].artefact if on_it else ""),
                "participant": "; ".join(names) or known.participant,
                "n": len(on_it),
                "value": float(value),
                "u": u[on_it[0]] if on_it else math.nan,
                "value_text": f"{value:f}",
                **known.parts,
            }
            if self.of_line or self.values is None:
                row |= {"response": known.response, "u_response": known.u_response}
                row |= {"given": float(known.value_text), "u_given": known.u}
                row["in_line"] = known.contributes and known.value_text != "NaN"
            rows += [row] if on_it or "response" in row else []
        return rows


def _responses(rows: list[ArtefactReference]) -> tuple[Floats, Floats]:
    x, u = np.transpose([(row.response, row.u_response) for row in rows])
    return x, np.outer(u, u) * np.array([[a is b for b in rows] for a in rows])


def own_references(
    results: list[TimedResult], known: list[ArtefactReference], method: Method, into: Conversion
) -> OwnReferences:
    name, index = results[0].measurand, [_index_of(row, known) for row in results]
    known = _on_turns_of(results, index, known, into)
    references = OwnReferences(results, [known[i] for i in index], known)
    has_value = np.array([row.value_text != "NaN" for row in known])
    if method.reference == "own_artefact":
        _check_given([known[i] for i in index if not has_value[i]], "value")
        values = [Decimal(row.value_text) for row in known]
        covariance = linear.diagonal(np.array([row.u for row in known]) ** 2)
    else:
        _check_given([row for row in known if math.isnan(row.response)], "response")
        if not has_value.any():
            if method.combine:
                message = "a line through the results cannot be fitted to combined values."
                raise analysis_error(
                    name,
                    message,
                    Remedy(
                        f"Give values in {REFERENCES}, or ",
                        analysis_fix("Combine: no", combine="false"),
                        ".",
                    ),
                )
            return references
        if method.exclusion != "none":
            message = (
                f"`exclusion: {method.exclusion}` cannot change a line through the references."
            )
            remedy = f"Remove it. To leave one out, write no under `contributes` in {REFERENCES}."
            raise analysis_error(name, message, remedy)
        values, covariance, references.of_line = _on_line(known, name)
    references.values, references.covariance = (
        [values[i] for i in index],
        covariance[np.ix_(index, index)],
    )
    return references


def _on_turns_of(
    results: list[TimedResult], index: list[int], known: list[ArtefactReference], into: Conversion
) -> list[ArtefactReference]:
    """Bring each reference angle onto the turn of its result, or else of the first result."""
    values = {i: Decimal(row.value_text) for i, row in zip(index, results, strict=True)}
    turned = (
        into.on_turn_of(Decimal(row.value_text), values.get(i, values[index[0]]))
        for i, row in enumerate(known)
    )
    return [replace(row, value_text=f"{value:f}") for row, value in zip(known, turned, strict=True)]


def _index_of(result: TimedResult, known: list[ArtefactReference]) -> int:
    by_artefact = bool(result.artefact) and any(row.artefact for row in known)
    names = [row.artefact if by_artefact else row.participant for row in known]
    name = result.artefact if by_artefact else result.participant
    if names.count(name) != 1:
        count = "are several rows" if name in names else "is no row"
        message = f"there {count} for {name} and {result.measurand}."
        remedy = "Give it one, and name the artefact of each result. " + choices(
            name, filter(None, names)
        )
        raise InputError(Problem(REFERENCES, "", message, remedy))
    if (reference := known[names.index(name)]).participant not in ("", result.participant):
        message = (
            f"{name} is given for {reference.participant}, but {result.participant} reports on it."
        )
        raise InputError(Problem(REFERENCES, reference.place, message, "Correct one of the two."))
    return names.index(name)


def _check_given(lacking: list[ArtefactReference], column: str) -> None:
    if lacking:
        names = some_names(row.artefact or row.participant for row in lacking)
        message = f"`{column}` is missing for {names}."
        raise InputError(Problem(REFERENCES, lacking[0].place, message, "Fill it in."))


def _on_line(
    known: list[ArtefactReference], name: str
) -> tuple[list[Decimal], Floats, dict[str, float]]:
    used = np.array([row.value_text != "NaN" and row.contributes for row in known])
    if used.sum() < 2:
        raise analysis_error(
            name, "a line needs two references with values.", f"Add them to {REFERENCES}."
        )
    centre = Decimal(known[used.argmax()].value_text)
    y = np.array([float(Decimal(row.value_text) - centre) for row in known])
    v_y = linear.diagonal(np.where(used, [row.u for row in known], 1.0) ** 2)
    x, v_x = _responses(known)
    try:
        line = straight_line(x, y, v_x, v_y, used)
    except (ArithmeticError, np.linalg.LinAlgError) as error:
        raise analysis_error(name, f"{error}.", f"Check {REFERENCES}.") from None
    values = [centre + Decimal(repr(offset)) for offset in (line.a + line.b * x).tolist()]
    columns = line_columns(line) | {"line_chi2": line.chi2, "line_dof": line.dof}
    columns["line_a"] += float(centre)
    return values, covariance_on_line(line, v_x, v_y), columns


def line_columns(line: Line) -> dict[str, float]:
    u_a, u_b = np.sqrt(np.diag(line.covariance))
    columns = {"line_a": line.a, "u_line_a": u_a, "line_b": line.b, "u_line_b": u_b}
    return columns | {"cov_line_a_b": line.covariance[0, 1]}
