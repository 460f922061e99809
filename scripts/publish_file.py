"""Copies one table, one figure or one laboratory's file to the results."""

from pilotlab.errors import InputError, Problem, choices
from pilotlab.files import copy_if_different, locked, note_written
from pilotlab.workflow.publishing import sources_of
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job = step.job
    products = {name: path for name, path in step.input.items() if path.is_dir()}
    sources, wanted = sources_of(job, products), job.out / step.wildcards["file"]
    if wanted not in sources:
        kind = {"tables": "table", "figures": "figure"}.get(wanted.parent.name, "file")
        remedy = choices(wanted.name, [path.name for path in sources])
        raise InputError(Problem(job.root.name, "", f"there is no {kind} {wanted.name}.", remedy))

    with locked(job.publishing_lock):
        copy_if_different(sources[wanted], wanted)
        note_written(wanted)
