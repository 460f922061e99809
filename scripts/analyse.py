"""Computes a version's tables from the clean results, as others may see them."""

import json

from pilotlab.files import copy_files, write_file
from pilotlab.folder import Folder, as_stage
from pilotlab.history.version_tables import VersionTables
from pilotlab.history.versions import History
from pilotlab.settings.comparison import load_comparison
from pilotlab.tables.storage import to_json, write_tables
from pilotlab.workflow.clean_files import read_clean
from pilotlab.workflow.reports import frozen_copy
from pilotlab.workflow.steps import Step


def main(step: Step) -> None:
    job = step.job
    if frozen := frozen_copy(job):
        tables = frozen.tables()
        issued = f"{job.target}/tables"
        copy_files(frozen.matching(f"{issued}/*"), frozen.directory / issued, step.output["csv"])
    else:
        comparison = load_comparison(job.root)
        history = History(Folder(job.root), comparison)
        version = history.version(as_stage(job.target))
        clean = read_clean(step.input, history, version)
        versions = VersionTables(comparison, history, clean, step.diagnostics)
        tables = versions.to_publish(version)
        write_tables(tables, step.output["csv"])

    # The later steps read this file, which keeps every type and every digit.
    write_file(step.output["tables"], json.dumps(to_json(tables)))
