from pilotlab.folder import STAGE_NAMES, STAGES
from pilotlab.workflow.launching import name_the_default_target
from pilotlab.workflow.outputs import files_in_folders, top_level_files
from pilotlab.workflow.plan import Plan
from pilotlab.workflow.targets import DOCUMENTS, FORMATS, TARGETS

# A comparison's own Snakefile uses this name too.
plan = Plan(config)
name_the_default_target(Path(str(workflow.main_snakefile)), plan.outs)

# Every step writes into this working folder. Only `publish` copies from there to the results.
WORK = ".pilotlab/{comparison}/{target}"


# A rule that a user adds runs in this image, under --software-deployment-method apptainer.
container: config.get("container", "pilotlab.sif")


# The comparison's files are ancient, because the manifests of their digests decide what reruns.
def data_files(wildcards):
    return ancient(plan.data_files(wildcards))


def presentation_files(wildcards):
    return ancient(plan.presentation_files(wildcards))


def figures_for_format(wildcards):
    return f"{WORK}/figures/{FORMATS[wildcards.format].figure_type}".format(**wildcards)
