"""Copies a target's finished files from the working folder to the results."""

from pilotlab.errors import InputError, Problem
from pilotlab.files import copy_if_different, read_json
from pilotlab.workflow.publishing import publish
from pilotlab.workflow.reports import keep_further_formats
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    manifests = {name: read_json(step.input[name]) for name in ("data", "presentation")}
    products = {name: path for name, path in step.input.items() if path.is_dir()}
    listing = publish(step.job, products, manifests)
    if step.job.is_report:
        keep_further_formats(step.job)

    if "listing" in step.output:
        copy_if_different(listing, step.output["listing"])
    if "file" in step.output and not step.output["file"].exists():
        message = "the version was not issued in this format."
        remedy = "Use the formats that were issued."
        raise InputError(Problem(str(step.output["file"]), "", message, remedy))
