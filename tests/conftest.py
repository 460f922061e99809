import pytest

from helpers import ROOT, snakemake, write
from pilotlab.files import locked


@pytest.fixture(scope="session")
def built_once(tmp_path_factory, worker_id):
    """Runs a build once, in a folder that all test processes share."""
    base = tmp_path_factory.getbasetemp()
    shared = base if worker_id == "master" else base.parent

    def once(name, build):
        folder = shared / name
        with locked(shared / f"{name}.lock"):
            if not (folder / "built").exists():
                folder.mkdir(exist_ok=True)
                build(folder)
                (folder / "built").touch()
        return folder

    return once


@pytest.fixture(scope="session")
def examples(built_once):
    """Built with the cluster profile, but by a submit command that runs each job right here."""

    def build(folder):
        write(folder, {"submit": '#!/bin/sh\nsh "$1" >>submitted.log 2>&1 &\necho $!\n'})
        (folder / "submit").chmod(0o755)
        executor = "--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit"
        profile = "--profile", ROOT / "profiles" / "slurm"
        snakemake("examples", *profile, *executor, "--jobs", 2, cwd=folder)

    return built_once("examples", build) / "results"
