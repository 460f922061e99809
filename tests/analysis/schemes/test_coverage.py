"""U(d) covers about 95 % in each scheme. Each simulated comparison is one measurand."""

import numpy as np
import pandas as pd
import pytest

from helpers import analyse, comparison

COUNT = 400
NAMES = list("ABCDEFG")
SYSTEMATIC = dict(zip(NAMES, [1.0, 2.0, 0.6, 1.5, 1.0, 3.0, 0.8], strict=True))
RANDOM = 0.8
DAYS = {"before": 0, "after": 300}


def check(root):
    """400 draws leave a laboratory's coverage uncertain by 1 %, and the scatter of d/u by 3.5 %."""
    table = analyse(root).equivalence
    ratio = table["d"] / table["u_d"]
    assert ratio.count() == COUNT * len(NAMES)
    assert 0.94 < (ratio.abs() <= 2).mean() < 0.97
    assert ratio.groupby(table["participant"]).std().between(0.88, 1.12).all()


def csv(rows, header):
    return pd.DataFrame(rows, columns=header.split()).to_csv(index=False)


def petals(random, course, scale=None, biases=None):
    """Two petals of two artefacts. `course` gives an artefact's change by a day."""
    rows = []
    for draw in range(COUNT):
        bias = {name: random.normal(0, s) for name, s in SYSTEMATIC.items()}
        bias |= {name: drawn[draw] for name, drawn in (biases or {}).items()}
        for number, artefact in enumerate(["1a", "1b", "2a", "2b"]):
            level, rate = random.normal(0, 50), random.normal(0, 0.02)
            visits = [("A", run, day) for run, day in DAYS.items()]
            visits += [(n, "", 40 + 90 * i) for i, n in enumerate(NAMES[1 + number // 2 * 3 :][:3])]
            for name, run, day in visits:
                x = course(rate, day) + bias[name] + random.normal(0, RANDOM)
                numbers = np.array([x, np.hypot(SYSTEMATIC[name], RANDOM), SYSTEMATIC[name]])
                numbers = (
                    numbers * scale[number] / 1e3 + [scale[number], 0, 0]
                    if scale
                    else numbers + np.array([level, 0, 0])
                )
                date = np.datetime64("2024-01-01") + day
                rows.append((name, f"m{draw}", artefact, run, date, *numbers))
    return csv(rows, "participant measurand artefact run date value u u_systematic")


@pytest.mark.parametrize(
    ("settings", "course"),
    [
        ("drift: none", lambda rate, day: 0),
        ("drift: linear", lambda rate, day: rate * day),
        ("drift: between_runs", lambda rate, day: rate * day),
        ("drift: linear, reference: mean, mean_uncertainty: stated", lambda rate, day: rate * day),
        ("cutoff: auto, exclude: [{participant: C, reason: x}]", lambda rate, day: 0),
    ],
)
def test_petals(tmp_path, settings, course):
    results = petals(np.random.default_rng(1), course)
    check(comparison(tmp_path, results, f"analysis: {{combine: true, {settings}}}"))


def test_a_change_at_an_unknown_time(tmp_path):
    """The mean of the runs takes the value to lie anywhere between the two."""
    random = np.random.default_rng(2)
    results = petals(
        random, lambda rate, day: 500 * rate * (day / 300 if day % 300 == 0 else random.uniform())
    )
    check(comparison(tmp_path, results, "analysis: {combine: true, drift: mean_of_runs}"))


def test_relative_differences(tmp_path):
    results = petals(np.random.default_rng(3), lambda rate, day: rate * day, [1, 30, 5, 200])
    check(comparison(tmp_path, results, "analysis: {combine: true, drift: linear, doe: relative}"))


@pytest.mark.parametrize("r", [0, 0.85])
def test_a_link_from_petals(tmp_path, r):
    """A, B and E link, and E is not in the other reference value. Biases carry the correlation."""
    random, u = np.random.default_rng(4), np.array([1.2, 1.5, 1.0, 0.9, 2.0])
    linking, w = ["A", "B", "E"], u**-2.0 * [1, 1, 0, 1, 1]
    z, u_y = random.standard_normal((COUNT, 5)), w.sum() ** -0.5
    d = z * u - (z * u @ w / w.sum())[:, None]
    u_d = np.sqrt(u**2 + np.where(w > 0, -1, 1) * u_y**2)
    biases = {}
    for i, name in enumerate(linking):
        s, count = SYSTEMATIC[name], 8 if name == "A" else 2
        shared = r * np.sqrt(s**2 + RANDOM**2 / count)
        biases[name] = shared * z[:, i] + np.sqrt(s**2 - shared**2) * random.standard_normal(COUNT)
    rows = [
        (name, f"m{draw}", d[draw, i], u_d[i], u_y, "yes" if w[i] else "no")
        for draw in range(COUNT)
        for i, name in enumerate([*linking, "Y", "Z"])
    ]
    files = {"link.csv": csv(rows, "participant measurand d u u_reference contributes")}
    settings = f"analysis: {{combine: true, link: {{comparison: K, correlation: {r}}}}}"
    results = petals(random, lambda rate, day: 0, biases=biases)
    check(comparison(tmp_path, results, settings, files))


@pytest.mark.parametrize(
    ("reference", "columns"),
    [
        ("own_artefact", "value u"),
        ("regression", "value u response u_response"),
        ("regression", "response u_response"),
    ],
)
def test_an_artefact_for_each(tmp_path, reference, columns):
    random, results, references = np.random.default_rng(5), [], []
    for draw in range(COUNT):
        for i, (name, u) in enumerate(SYSTEMATIC.items()):
            true = 1000 + 25 * i
            results.append((name, f"m{draw}", random.normal(true, u), u))
            known = {"value": random.normal(true, 1), "u": 1}
            known |= {"response": random.normal(true / 20 + 3, 0.05), "u_response": 0.05}
            references.append((name, f"m{draw}", *map(known.get, columns.split())))
    files = {"references.csv": csv(references, f"participant measurand {columns}")}
    results = csv(results, "participant measurand value u")
    check(comparison(tmp_path, results, f"analysis: {{reference: {reference}}}", files))
