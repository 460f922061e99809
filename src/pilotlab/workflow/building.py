"""Runs the workflow's steps one after another in this process, without starting Snakemake."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from pilotlab.files import file_digest, locked, read_json, visible_files, write_json
from pilotlab.workflow.job import Job
from pilotlab.workflow.manifests import manifest_paths, write_manifests
from pilotlab.workflow.publishing import is_published, products_of
from pilotlab.workflow.steps import Step, run_step
from pilotlab.workflow.targets import FORMATS


def build(job: Job) -> Iterator[str]:
    """Bring a target up to date, and yield the warnings of each step, whether it ran or not."""
    work = job.private_state / job.target
    with locked(work / "lock"):
        write_manifests(job, work / "manifests")
        manifests = manifest_paths(work / "manifests")
        steps = _report_steps if job.is_report else _document_steps
        for step in steps(job, work, manifests):
            yield from _run_if_needed(step)
        if not is_published(job):
            inputs = manifests | products_of(job, work)
            run_step(Step("publish.py", job, inputs, {}, work / "logs" / "publish.log"))


def _report_steps(job: Job, work: Path, manifests: dict[str, Path]) -> Iterator[Step]:
    """These are the steps of rules/report.smk, with the same files under the same names."""
    logs = work / "logs"
    data = {"data": manifests["data"]}
    clean = {
        name: work / "clean" / f"{name}.json" for name in ("results", "side_tables", "history")
    }
    tables = {"tables": work / "tables.json"}
    csv = {"csv": work / "tables"}
    figures = {suffix: {"figures": work / "figures" / suffix} for suffix in job.figure_types}
    document = {"document": work / "document.json"}

    yield Step("clean.py", job, input=data, output=clean, log=logs / "clean.log")
    yield Step("analyse.py", job, input=data | clean, output=tables | csv, log=logs / "analyse.log")
    for suffix in job.figure_types:
        yield Step(
            "figures.py",
            job,
            input=data | tables,
            output=figures[suffix],
            log=logs / f"figures.{suffix}.log",
            wildcards={"type": suffix},
        )
    yield Step(
        "compose.py",
        job,
        input=manifests | tables | figures["svg"],
        output=document | {"record": work / "record"},
        log=logs / "compose.log",
    )
    for name in job.formats:
        yield Step(
            "typeset.py",
            job,
            input=manifests | document | tables | csv | figures[FORMATS[name].figure_type],
            output={"report": work / "typeset" / name},
            log=logs / f"typeset.{name}.log",
            wildcards={"format": name},
        )


def _document_steps(job: Job, work: Path, manifests: dict[str, Path]) -> Iterator[Step]:
    """This is the step of rules/documents.smk."""
    yield Step(
        f"documents/{job.target}.py",
        job,
        input=manifests,
        output={"files": work / "files"},
        log=work / "logs" / "write.log",
    )


def _run_if_needed(step: Step) -> list[str]:
    """A step is passed over if its inputs and outputs are exactly as they were when it last ran."""
    last_run = step.log.with_suffix(".json")
    record = read_json(last_run)
    if record.get("files") != _digests_of(step):
        last_run.unlink(missing_ok=True)
        for path in step.output.values():
            if path.is_dir():
                shutil.rmtree(path)
        record = {"warnings": run_step(step), "files": _digests_of(step)}
        write_json(last_run, record)
    return list(record["warnings"])


def _digests_of(step: Step) -> dict[str, str]:
    paths = [*step.input.values(), *step.output.values()]
    return {str(file): file_digest(file) for path in paths for file in visible_files(path)}
