# submissions → clean → analyse → figures → compose → typeset → publish
#
# `snakemake --list-target-rules` names the targets; config.yaml lists the comparisons.

from pathlib import Path

if Path("config.yaml").exists():

    configfile: "config.yaml"


include: "rules/common.smk"


# Snakemake takes its default target only from this file, not from an included one.
rule final_report:
    default_target: True
    input:
        plan.target("final_report"),


include: "rules/targets.smk"
include: "rules/report.smk"
include: "rules/documents.smk"
include: "rules/publish.smk"


onstart:
    plan.start()


onsuccess:
    plan.finish()


onerror:
    plan.finish()
