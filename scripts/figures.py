"""Draws a version's figures as one type of file: SVG, or PNG for Word, or PDF for LaTeX."""

from pilotlab.figures.plan import plan_figures
from pilotlab.figures.render import render_figures
from pilotlab.files import copy_files
from pilotlab.folder import Folder
from pilotlab.workflow.reports import frozen_copy, read_view
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job, suffix, folder = step.job, step.wildcards["type"], step.output["figures"]
    if frozen := frozen_copy(job):
        issued = frozen.matching(f"{job.target}/figures/*.{suffix}")
        if issued or not frozen.can_be_made_again(Folder(job.root)):
            copy_files(issued, frozen.directory / job.target / "figures", folder)
            return

    # A step's output is removed before it runs. The cache stays, so only changed figures are drawn.
    cache = folder.with_suffix(".cache")
    view = read_view(job, step.input["tables"])
    drawn = render_figures(plan_figures(view), view.notation, cache, [suffix])
    copy_files(drawn, cache, folder)
