# `snakemake --list-target-rules` names the targets; config.yaml lists the comparisons.

from pathlib import Path

from pilotlab.workflow.plan import Plan

if Path("config.yaml").exists():

    configfile: "config.yaml"


plan = Plan(config)


# Used only with --software-deployment-method apptainer: an image that has pilotlab installed.
container: config.get("container", "pilotlab.sif")


include: "rules/targets.smk"
include: "rules/analysis.smk"
include: "rules/figures.smk"
include: "rules/report.smk"
include: "rules/extras.smk"


onsuccess:
    plan.finish()


onerror:
    plan.finish()
