"""What must hold for any mixture of features. `make properties` tries many more than CI does."""

import os
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import pilotlab
from calculations import assert_lines_compute
from helpers import analyse, report_text, view_of
from pilotlab.figures.plan import plan_figures
from pilotlab.tables.storage import as_files
from simulated.folders import (
    METHODS,
    NAMES,
    RULES,
    SCHEMES,
    SIMULATED,
    TRIMMINGS,
    analysis_of,
    simulated,
)

EXAMPLES = int(os.environ.get("PILOTLAB_EXAMPLES", "25"))
seeded = settings(
    max_examples=EXAMPLES,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
KEY = ["measurand", "loop", "participant"]
AMOUNTS = ("value", "u", "u_systematic", "D", "u_reference")


@dataclass(frozen=True)
class Mixture:
    features: tuple
    laboratories: int
    seed: int

    def folder(self):
        return simulated(self.features, 2, self.laboratories, self.seed)

    @property
    def tolerance(self):
        """A simulation gives each laboratory its own draws, and a grid has a numerical error."""
        if SIMULATED & set(self.features):
            return 0.1
        return 2e-3 if any("Gauss" in name for name in self.features) else 1e-5


@st.composite
def mixtures(draw, fewest=5, without=()):
    def some(names, most):
        allowed = [name for name in names if name not in without]
        return draw(st.lists(st.sampled_from(allowed), max_size=most, unique=True))

    features = (*some(METHODS, 1), *some(RULES, 1), *some(SCHEMES, 3), *some(TRIMMINGS, 3))
    assume(analysis_of(features) is not None)
    return Mixture(features, draw(st.integers(fewest, len(NAMES))), draw(st.integers(0, 1000)))


def verdicts(folder):
    """Return the equivalence table with each CMC's verdict, or None if the folder is refused."""
    folder = folder.copy()
    folder.settings.pop("codes", None)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            tables = analyse(folder.write(Path(scratch)))
        except pilotlab.InputError:
            return None
    return (
        tables.equivalence.merge(tables.cmc[[*KEY, "verdict"]], how="left")
        .set_index(KEY)
        .sort_index()
    )


def accepted(folder):
    assume((table := verdicts(folder)) is not None)
    return table


def assert_same(first, second, tolerance=1e-9):
    assert second is not None
    assert first.index.equals(second.index)
    np.testing.assert_allclose(first["d"], second["d"], atol=10 * tolerance)
    np.testing.assert_allclose(first["U_d"], second["U_d"], rtol=tolerance, atol=tolerance)
    if tolerance < 1e-4:
        words = ["status", "discrepant", "conclusive", "verdict"]
        pd.testing.assert_frame_equal(first[words], second[words])


def numbers_in(folder, keys):
    for row in (row for rows in folder.tables.values() for row in rows):
        yield from ((row, key) for key in keys if isinstance(row.get(key), float))


@seeded
@given(mixtures(fewest=1))
def test_a_folder_gives_a_report_or_check_refuses_it(mixture):
    with tempfile.TemporaryDirectory() as scratch:
        root = mixture.folder().write(Path(scratch))
        try:
            text, view = report_text(root), view_of(root)
        except pilotlab.InputError as error:
            assert all(problem.remedy for problem in error.problems)
            assert refuses(root)
            return
    plan_figures(view)
    tables = b"".join(as_files(view.tables).values()).decode()
    assert not re.search(r"(?i)\bnan\b", text + tables)
    assert not re.search(r"\binf\b|\bNone\b", text)


def refuses(root):
    try:
        pilotlab.check(root)
    except pilotlab.InputError:
        return True
    return False


@seeded
@given(mixtures(without=["limit"]))
def test_nothing_depends_on_the_unit(mixture):
    folder = mixture.folder()
    before = accepted(folder)
    for row, key in numbers_in(folder, AMOUNTS):
        row |= {key: round(row[key] / 1000, 8), "unit": "mg"}
    folder.settings["unit"] = "ng"
    after = verdicts(folder)
    assert after is not None
    assert_same(
        before, after.assign(d=after["d"] / 1000, U_d=after["U_d"] / 1000), mixture.tolerance
    )


@seeded
@given(
    mixtures(without=["relative", "Gauss-Gauss", "Laplace-Gauss", "recommended"]),
    st.sampled_from([-1000, 10**9]),
)
def test_nothing_depends_on_an_offset(mixture, offset):
    """The hierarchical models are left out, because the scale of their prior is the mean's."""
    folder = mixture.folder()
    before = accepted(folder)
    for row, key in numbers_in(folder, ["value"]):
        row[key] = f"{row[key] + offset:.5f}"
    assert_same(before, verdicts(folder), mixture.tolerance)


@seeded
@given(
    mixtures(without=["relative", "limit", "Gauss-Gauss", "Laplace-Gauss", "recommended"]),
    st.randoms(),
)
def test_nothing_depends_on_a_full_turn(mixture, random):
    folder = mixture.folder()
    text = yaml.safe_dump(folder.settings, allow_unicode=True).replace("µg", "arcmin")
    folder.settings = yaml.safe_load(text) | {"wraps": True}
    for row in (row for rows in folder.tables.values() for row in rows):
        row |= {
            key: cell.replace("µg", "arcmin") for key, cell in row.items() if isinstance(cell, str)
        }
    before = accepted(folder)
    for row, key in numbers_in(folder, ["value", "D"]):
        row[key] = f"{row[key] + 21600 * random.randint(-1, 1):.5f}"
    assert_same(before, verdicts(folder), mixture.tolerance)


@seeded
@given(mixtures(), st.randoms())
def test_nothing_depends_on_the_order_or_the_names_of_the_laboratories(mixture, random):
    assume(not (SIMULATED & set(mixture.features) and RULES.keys() & set(mixture.features)))
    folder = mixture.folder()
    before = accepted(folder)
    names = dict(
        zip(
            NAMES,
            random.sample([f"Lab {letter}{letter}" for letter in "ABCDEFGHIJ"], len(NAMES)),
            strict=True,
        )
    )
    text = yaml.safe_dump([folder.settings, dict(folder.tables)], allow_unicode=True)
    folder.settings, folder.tables = yaml.safe_load(
        re.sub("|".join(NAMES), lambda name: names[name[0]], text)
    )
    for rows in folder.tables.values():
        random.shuffle(rows)
    after = verdicts(folder)
    assert after is not None
    after = after.rename({new: old for old, new in names.items()}, level="participant").sort_index()
    assert_same(before, after, mixture.tolerance)


def selection_of(row):
    return {
        key: row[key]
        for key in ("participant", "measurand", "loop", "run", "artefact")
        if key in row
    }


@seeded
@given(mixtures(), st.data())
def test_a_correction_gives_what_the_corrected_file_gives(mixture, data):
    folder = mixture.folder()
    before = accepted(folder)
    row = data.draw(st.sampled_from([row for row in folder.results if row["u"]]))
    slip = data.draw(st.sampled_from(["value", "value in mg", "u", "unit", "scale"]))
    if slip.startswith("value"):
        change = {
            "set": {"value": f"{row['value'] / 1000:.8f} mg" if "mg" in slip else row["value"]}
        }
        row["value"] += 17
    elif slip == "u":
        change = {"set": {"u": row["u"]}}
        row["u"] *= 3
    elif slip == "unit":
        change, row["unit"] = {"set": {"unit": "µg"}}, "mg"
    else:
        change = {"scale_uncertainty": 2}
        row |= {key: row[key] / 2 for key in ("u", "u_systematic") if key in row}
    folder.corrections.append(selection_of(row) | change | {"reason": "A slip."})
    assert_same(before, verdicts(folder))


@seeded
@given(mixtures(), st.data())
def test_a_withdrawn_result_gives_what_its_absence_gives(mixture, data):
    folder, absent = mixture.folder(), mixture.folder()
    index = data.draw(st.integers(0, len(folder.results) - 1))
    row = absent.results.pop(index)
    assume(row.get("run") != "first")  # Without it, a further run would stand for the pilot.
    folder.results[index]["value"] = 5000.0
    folder.corrections.append(selection_of(row) | {"withdraw": True, "reason": "A fault."})
    assert_same(accepted(absent), verdicts(folder))


@seeded
@given(mixtures(fewest=3, without=["limit", "no uncertainty"]), st.data())
def test_a_result_that_is_moved_far_enough_never_agrees(mixture, data):
    folder = mixture.folder()
    name = data.draw(st.sampled_from(NAMES[: mixture.laboratories]))
    measurand = folder.results[0]["measurand"]
    rows = [
        row for row in folder.results if (row["participant"], row["measurand"]) == (name, measurand)
    ]
    distance = data.draw(st.sampled_from([300, 30_000]))
    for row in rows:
        row["value"] *= 1 + distance / 1000 if "relative" in mixture.features else 1
        row["value"] += 0 if "relative" in mixture.features else distance
    moved = accepted(folder).xs((measurand, name), level=("measurand", "participant"))
    assert not (moved["conclusive"] & ~moved["discrepant"]).any()
    assert "supported" not in moved["verdict"].tolist()


@seeded
@given(mixtures(fewest=2))
def test_each_line_of_a_derivation_computes_to_its_printed_result(mixture):
    with tempfile.TemporaryDirectory() as scratch:
        try:
            view = view_of(mixture.folder().write(Path(scratch)))
        except pilotlab.InputError:
            assume(False)
    measurand = view.measurands[0]
    assert_lines_compute(view, measurand)
