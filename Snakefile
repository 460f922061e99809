# `snakemake --list-target-rules` names the targets; config.yaml lists the comparisons.

from pathlib import Path

from pilotlab.folder import STAGES
from pilotlab.workflow.launching import name_the_default_target
from pilotlab.workflow.outputs import FIGURES, TABLES
from pilotlab.workflow.plan import Plan

if Path("config.yaml").exists():

    configfile: "config.yaml"


plan = Plan(config, ancient)
name_the_default_target(Path(str(workflow.main_snakefile)), plan.names)


# Used only with --software-deployment-method apptainer: an image that has pilotlab installed.
container: config.get("container", "pilotlab.sif")


# Snakemake takes its default target only from this file, not from an included one.
rule final_report:
    default_target: True
    input:
        plan.target("final_report"),


include: "rules/targets.smk"
include: "rules/analysis.smk"
include: "rules/figures.smk"
include: "rules/report.smk"
include: "rules/extras.smk"


onsuccess:
    plan.finish()


onerror:
    plan.finish()
