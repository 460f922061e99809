"""Measures pilotlab against an empty Snakemake workflow: python benchmarks/run.py [PART…]."""

import itertools
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
from browser import served
from jags import against_jags

from pilotlab.product import EXAMPLES, SNAKEFILE
from pilotlab.stats.random_effects import dersimonian_laird
from pilotlab.stats.sample import Sample
from pilotlab.stats.subset import largest_consistent_subsets

REPEATS, STARTS = 3, 5
SETTINGS = "format: 1\nid: B\ntitle: Benchmark\npilot: L00\n"


def timed(module: str, *arguments: object, cwd: Path) -> tuple[float, float]:
    """Wall time in s, and the peak memory in MB of the largest process."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, cwd=cwd, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        if status:
            output.seek(0)
            sys.exit(output.read().decode())
    return seconds, usage.ru_maxrss / (1024**2 if sys.platform == "darwin" else 1024)


def synthetic(root: Path, measurands: int, laboratories: int) -> Path:
    random = np.random.default_rng(1)
    u = random.uniform(0.02, 0.06, laboratories)
    x = random.normal(0, 0.9 * u, (measurands, laboratories))
    (root / "submissions").mkdir(parents=True)
    for j in range(laboratories):
        rows = (
            f"L{j:02},{10 * (i + 1)} µm,{x[i, j]:.3f},{u[j]:.3f},µm\n" for i in range(measurands)
        )
        text = "participant,measurand,value,u,unit\n" + "".join(rows)
        (root / "submissions" / f"L{j:02}.csv").write_text(text, encoding="utf-8")
    (root / "comparison.yaml").write_text(SETTINGS + "analysis: {exclusion: largest_en}\n")
    return root


def daily(folder: Path) -> None:
    """The runs take turns, so that a slow spell of the machine affects them all alike."""
    root, times = folder / "s26", defaultdict[str, list[float]](list)
    correction = "- {after: B, participant: BEV, measurand: 5 µm, set: {value: 5.053}, reason: x}\n"

    def measure(name: str, *command: object) -> None:
        times[name].append(timed(*map(str, command), cwd=folder)[0])

    for _, engine in itertools.product(range(REPEATS), ("typst", "weasyprint")):
        measure("empty workflow", "snakemake", "--cores", "all")
        for command in _ways_to_build(root, engine):
            _forget_builds(folder)
            shutil.copytree(EXAMPLES / "euramet-l-s26", root, dirs_exist_ok=True)
            measure(f"{command[0]}, {engine}, from nothing", *command)
            with (root / "corrections.yaml").open("a", encoding="utf-8") as corrections:
                corrections.write(correction)
            measure(f"{command[0]}, {engine}, one corrected value", *command)
            measure(f"{command[0]}, nothing to do", *command)
        measure("analyse", "pilotlab", "analyse", root)
    unit = statistics.median(times["empty workflow"])
    for name, seconds in times.items():
        median = statistics.median(seconds)
        print(f"{name}: {median:.2f} s, {median / unit:.2f} units")


def _forget_builds(folder: Path) -> None:
    for name in ("results", ".pilotlab", ".snakemake"):
        shutil.rmtree(folder / name, ignore_errors=True)


def _ways_to_build(root: Path, engine: str) -> list[list[object]]:
    config = ["--config", f"comparisons={root}", f"engine={engine}"]
    return [
        ["pilotlab", "build", root, "--engine", engine],
        ["snakemake", "--snakefile", SNAKEFILE, *config],
    ]


def app(folder: Path) -> None:
    """From saving a correction until the new results, or the new preview, have arrived whole."""
    large, units = synthetic(folder / "large", 1000, 11), []
    times = defaultdict[str, list[float]](list)
    for start in range(STARTS):
        root = shutil.copytree(EXAMPLES / "euramet-l-s26", folder / f"s26-{start}")
        with served(root) as browser:
            for number, page in enumerate(["results", "preview"] * 2):
                units.append(timed("snakemake", "--cores", "all", cwd=folder)[0])
                text, whole = browser.after_a_correction(f"5.05{number}", page)
                when = "the first time" if number < 2 else "later"
                times[f"new {page}, {when}"].append(text)
                times[f"new {page} with all plots, {when}"].append(whole)
        with served(large) as browser:
            times["first page of 1000 × 11"].append(browser.first_page)
    print(f"The unit is {(unit := statistics.median(units)):.1f} s.")
    for name, seconds in times.items():
        low, middle, high = np.percentile(seconds, [0, 50, 100]) / unit
        print(f"app, {name}: {middle:.2f} units, from {low:.2f} to {high:.2f}")


def _growth(folder: Path, command: str, sizes: tuple[int, int], laboratories: int) -> None:
    roots = [synthetic(folder / str(size), size, laboratories) for size in sizes]
    runs = [timed("pilotlab", command, root, cwd=folder) for root in roots]
    for size, (seconds, memory) in zip(sizes, runs, strict=True):
        print(f"{command} {size} × {laboratories}: {seconds:.1f} s, {memory:.0f} MB")
    print(
        f"  {runs[1][0] / runs[0][0]:.1f} times the time, {runs[1][1] / runs[0][1]:.1f} times"
        " the memory"
    )


def report(folder: Path) -> None:
    root = synthetic(folder / "many", 1000, 11)
    for engine in ("typst", "weasyprint"):
        for module, *arguments in _ways_to_build(root, engine):
            _forget_builds(folder)
            unit, _ = timed("snakemake", "--cores", "all", cwd=folder)
            seconds, memory = timed(str(module), *arguments, cwd=folder)
            figures = f"{seconds:.1f} s, {seconds / unit:.1f} units, {memory:.0f} MB"
            print(f"1000 × 11, {module}, {engine}: {figures}")


def analyse(folder: Path) -> None:
    _growth(folder, "analyse", (1000, 10_000), 50)


def corrections(folder: Path) -> None:
    """300 measurands × 12 laboratories, corrected after a version."""
    for count in (0, 500, 2000):
        root = synthetic(folder / str(count), 300, 12)
        (root / "versions.yaml").write_text("- A.1\n")
        entries = (
            f"- {{after: A.1, participant: L{i // 300:02}, measurand: {10 * (i % 300 + 1)} µm,"
            f" set: {{value: 0.0{i % 7}}}, reason: Slip {i}.}}\n"
            for i in range(count)
        )
        (root / "corrections.yaml").write_text("".join(entries), encoding="utf-8")
        _in_units(folder, f"analyse 300 × 12, {count} corrections", "analyse", root)


def combined(folder: Path) -> None:
    """200 measurands × 30 laboratories × 3 drifting artefacts."""
    random, root = np.random.default_rng(1), folder / "combined"
    turns = [(0, "before", 0), *((j, "", 12 * j) for j in range(1, 30)), (0, "after", 360)]
    rows = ["participant,measurand,artefact,run,date,value,u,u_systematic"]
    for measurand in range(200):
        bias = random.normal(0, 0.04, 30)
        for artefact, (j, run, day) in itertools.product(range(3), turns):
            x = 10 + artefact + 1e-4 * day + bias[j] + random.normal(0, 0.03)
            date = np.datetime64("2024-01-01") + day
            rows.append(f"L{j:02},m{measurand},W{artefact},{run},{date},{x:.3f},0.05,0.04")
    (root / "submissions").mkdir(parents=True)
    (root / "submissions" / "all.csv").write_text("\n".join(rows))
    analysis = "{combine: true, drift: linear, exclusion: largest_en}"
    (root / "comparison.yaml").write_text(f"{SETTINGS}analysis: {analysis}\n")
    _in_units(folder, "analyse 200 × 30 × 3", "analyse", root)


def recommended(folder: Path) -> None:
    """100 measurands × 15 laboratories, with no, Gaussian and long-tailed dark uncertainty."""
    random, root = np.random.default_rng(1), folder / "recommended"
    rows = ["participant,measurand,value,u,dof"]
    for measurand in range(100):
        u, dof = random.uniform(0.05, 0.2, 15), random.integers(3, 100, 15)
        dark = 0, random.normal(0, 0.2, 15), 0.2 * random.standard_t(3, 15)
        x = 10 + random.normal(0, u) + dark[measurand % 3]
        rows += [f"L{j:02},m{measurand},{x[j]:.3f},{u[j]:.3f},{dof[j]}" for j in range(15)]
    (root / "submissions").mkdir(parents=True)
    (root / "submissions" / "all.csv").write_text("\n".join(rows))
    (root / "comparison.yaml").write_text(SETTINGS + "analysis: {reference: recommended}\n")
    _in_units(folder, "analyse 100 × 15, recommended", "analyse", root)


def proficiency(folder: Path) -> None:
    """500 participants × 20 measurands, with uncertainties and a few gross errors."""
    random, root = np.random.default_rng(1), folder / "proficiency"
    x = 10 + 0.5 * random.standard_t(4, (500, 20))
    rows = [
        f"L{j:03},analyte {i + 1},{value:.2f},0.8,2,mg/kg" for (j, i), value in np.ndenumerate(x)
    ]
    (root / "submissions").mkdir(parents=True)
    text = "\n".join(["participant,measurand,value,U,k,unit", *rows])
    (root / "submissions" / "all.csv").write_text(text)
    (root / "comparison.yaml").write_text(SETTINGS + "kind: proficiency\n")
    _in_units(folder, "analyse 500 × 20, proficiency", "analyse", root)
    seconds, memory = timed("pilotlab", "build", root, cwd=folder)
    print(f"its report: {seconds:.0f} s, {memory:.0f} MB")


def documents(folder: Path) -> None:
    """Certificates and a report as PDF, and a workbook with a million empty formatted rows."""
    # A child's peak memory starts at its parent's, so the other parts must not load this.
    from documents import JRC, certificate, formatted_workbook

    files = {
        "a PDF of 5 pages": ("sent.pdf", certificate(5)),
        "empty rows": ("sent.xlsx", formatted_workbook()),
    }
    report = Path(os.environ.get("PILOTLAB_TEST_FILES", ""), "published", "JRC134689.pdf")
    files |= {"the JRC's 65 pages": ("jrc.pdf", report.read_bytes())} if report.exists() else {}
    for name, (file, content) in files.items():
        (root := folder / name).joinpath("submissions").mkdir(parents=True)
        (root / "submissions" / file).write_bytes(content)
        (root / "comparison.yaml").write_text(SETTINGS + (JRC if file == "jrc.pdf" else ""))
        _in_units(folder, f"check, {name}", "check", root)
    if report.exists():
        _in_units(folder, "review, the JRC's 65 pages", "review", report)
    _in_units(folder, "status, EURAMET.L-S26", "status", EXAMPLES / "euramet-l-s26")


def reduction(folder: Path) -> None:
    """1000 measurands × 11 laboratories, each result with its own temperature."""
    formula = (
        "reduction:\n  formula: x - alpha * (T - T0)\n  inputs:\n"
        "    T: {column: Temperature, u: 0.02 K}\n    T0: {value: 20 °C, difference: false}\n"
        "    alpha: {value: 0.01 µm/K, u: 0.001 µm/K}\n"
    )
    for name, settings in ("without", ""), ("with", formula):
        root = synthetic(folder / name, 1000, 11)
        for path in (root / "submissions").iterdir():
            head, *rows = path.read_text(encoding="utf-8").splitlines()
            lines = [
                f"{row},{19.5 + hash((i, len(row))) % 100 / 100:.2f}" for i, row in enumerate(rows)
            ]
            path.write_text("\n".join([f"{head},Temperature / °C", *lines]), encoding="utf-8")
        with (root / "comparison.yaml").open("a", encoding="utf-8") as file:
            file.write(settings)
        _in_units(folder, f"analyse 1000 × 11, {name} a reduction", "analyse", root)


def _in_units(folder: Path, name: str, *arguments: object) -> None:
    pairs = [
        (
            timed("snakemake", "--cores", "all", cwd=folder),
            timed("pilotlab", *arguments, cwd=folder),
        )
        for _ in range(REPEATS)
    ]
    (unit, _), (seconds, memory) = np.median(pairs, axis=0)
    print(f"{name}: {seconds:.1f} s, {seconds / unit:.1f} units, {memory:.0f} MB")


def estimators(_: Path) -> None:
    from statsmodels.stats.meta_analysis import combine_effects

    def best(work: Callable[[], object]) -> float:
        return min(timeit.repeat(work, number=1, repeat=REPEATS))

    random = np.random.default_rng(1)
    u = random.uniform(0.5, 2, (1000, 20))
    x = random.normal(0, 2 * u)
    ours = best(lambda: dersimonian_laird(Sample(x, u, np.ones(x.shape, dtype=bool))))
    with warnings.catch_warnings(action="ignore"):
        other = best(lambda: [combine_effects(a, b**2, "dl") for a, b in zip(x, u, strict=True)])
    print(f"DerSimonian-Laird 1000 × 20: {1000 * ours:.1f} ms, {other / ours:.0f} times faster")
    u = random.uniform(0.5, 2, 100)
    x = random.normal(0, u) + random.normal(0, 15, 100) * (np.arange(100) % 3 == 0)
    print(f"subset of 100: {1000 * best(lambda: largest_consistent_subsets(x, u)):.0f} ms")


def batch(folder: Path) -> None:
    for number in range(50):
        shutil.copytree(EXAMPLES / "apmp-l-s7", folder / "data" / f"c{number}")
    arguments = "--snakefile", SNAKEFILE, "final_report", "--config", "comparisons=data/*"
    for name in ("from nothing", "nothing to do"):
        print(f"50 comparisons, {name}: {timed('snakemake', *arguments, cwd=folder)[0]:.0f} s")


if __name__ == "__main__":
    every = (
        daily,
        app,
        report,
        analyse,
        corrections,
        combined,
        recommended,
        proficiency,
        documents,
        reduction,
        estimators,
        against_jags,
        batch,
    )
    parts = {part.__name__: part for part in every}
    for chosen in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            # An empty run of it is the unit of time.
            Path(scratch, "Snakefile").write_text("rule all:\n    input: []\n")
            parts[chosen](Path(scratch))
