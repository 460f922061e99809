"""Copies finished files from the working folder to the results, and knows whether they are current.

Nothing else writes among the results, so a step that fails leaves the last good report alone.
"""

import json
from collections.abc import Mapping
from pathlib import Path

from pilotlab.files import (
    copy_if_different,
    digest,
    digests,
    file_digest,
    locked,
    read_json,
    relative_name,
    remove_others,
    visible_files,
    write_json,
)
from pilotlab.workflow.job import Job
from pilotlab.workflow.manifests import Manifest, manifests_of
from pilotlab.workflow.targets import outputs_of


def products_of(job: Job, work: Path) -> dict[str, Path]:
    """Return the working folders whose files are to be published, each under a name."""
    if not job.is_report:
        return {"files": work / "files"}
    figures = {f"{suffix}_figures": work / "figures" / suffix for suffix in job.figure_types}
    reports = {name: work / "typeset" / name for name in job.formats}
    return {"tables": work / "tables", **figures, "record": work / "record", **reports}


def destination_of(job: Job, product: str) -> Path:
    """Return the folder among the results into which a product's files go."""
    if product == "tables":
        return job.out / job.target / "tables"
    if product.endswith("_figures"):
        return job.out / job.target / "figures"
    return job.out


def sources_of(job: Job, products: Mapping[str, Path]) -> dict[Path, Path]:
    """Return the working file for each file that is to stand among the results."""
    return {
        destination_of(job, product) / relative_name(source, folder): source
        for product, folder in products.items()
        for source in visible_files(folder)
    }


def replace_results(job: Job, sources: Mapping[Path, Path]) -> None:
    """Copy the files that differ, and remove those that the target no longer has."""
    with locked(job.publishing_lock):
        for path, source in sources.items():
            copy_if_different(source, path)
        for folder in _folders_of(job):
            remove_others(folder, [path for path in sources if path.is_relative_to(folder)])
        for path in map(job.report, job.formats):
            if path not in sources:  # The version was not issued in this format.
                path.unlink(missing_ok=True)
        job.out_of_date_notice.unlink(missing_ok=True)


def publish(job: Job, products: Mapping[str, Path], manifests: Mapping[str, Manifest]) -> Path:
    """Replace a target's results, and return the list that says what they were built from."""
    sources = sources_of(job, products)
    replace_results(job, sources)
    listing = {
        "built_from": _digest_of(manifests),
        "formats": job.formats,
        "files": {
            relative_name(path, job.out): file_digest(source) for path, source in sources.items()
        },
    }
    with locked(job.publishing_lock):
        return write_json(_listing_of(job), listing)


def is_published(job: Job) -> bool:
    """Return whether the results come from today's inputs, and are still as they were published."""
    listing = read_json(_listing_of(job))
    if not listing or job.out_of_date_notice.exists():
        return False
    files = listing["files"]
    return (
        all(name in listing["formats"] or job.report(name).name in files for name in job.formats)
        and listing["built_from"] == _digest_of(manifests_of(job))
        and digests([job.out / name for name in files], job.out) == files
    )


def _folders_of(job: Job) -> list[Path]:
    """Return the folders among the results whose set of files can change from build to build."""
    names = [output.name for output in outputs_of(job.target) if output.is_folder]
    if job.is_report:
        names += [f"{job.target}/tables", f"{job.target}/figures"]
    if "latex" in job.formats:
        names.append(job.report("latex").stem)
    return [job.out / name for name in names]


def _listing_of(job: Job) -> Path:
    return job.state / f"{job.target}.published.json"


def _digest_of(manifests: Mapping[str, Manifest]) -> str:
    return digest(json.dumps(manifests, sort_keys=True))
