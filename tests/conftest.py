import pytest

from helpers import snakemake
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
    folder = built_once("examples", lambda folder: snakemake("examples", cwd=folder))
    return folder / "results"
