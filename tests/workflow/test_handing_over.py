"""What one step writes for the next must come back exactly."""

import pandas as pd
import pytest

from helpers import DATA, RESULTS, comparison, compose, write
from pilotlab.document.storage import read_document, write_document
from pilotlab.errors import BuildError, Diagnostics
from pilotlab.folder import Folder
from pilotlab.history.loaded import LoadedComparison
from pilotlab.history.version_tables import VersionTables
from pilotlab.history.versions import History
from pilotlab.tables.storage import as_files
from pilotlab.workflow.clean_files import read_clean, write_clean


def clean_files(folder):
    return {name: folder / f"{name}.json" for name in ("results", "side_tables", "history")}


@pytest.mark.parametrize("path", sorted(DATA.glob("*/")), ids=lambda path: path.name)
def test_the_analysis_gets_the_same_from_the_clean_files(tmp_path, path):
    loaded = LoadedComparison(path)
    version = loaded.history.version("final_report")
    write_clean(loaded, version, clean_files(tmp_path))
    clean = read_clean(clean_files(tmp_path), loaded.history, version)
    pd.testing.assert_frame_equal(clean.latest, loaded.latest, check_exact=True)
    assert repr(clean.supporting) == repr(loaded.supporting)  # NaN would not equal itself.
    from_files = VersionTables(loaded.comparison, loaded.history, clean, Diagnostics())
    assert as_files(from_files.to_publish(version)) == as_files(loaded.to_publish(version))


def test_a_correction_that_is_added_between_two_steps_stops_the_build(tmp_path):
    root = comparison(tmp_path, RESULTS)
    loaded = LoadedComparison(root)
    version = loaded.history.version("final_report")
    write_clean(loaded, version, clean_files(tmp_path))
    write(root, {"corrections.yaml": "- {participant: B, exclude: true, reason: x}"})
    with pytest.raises(BuildError, match="changed during the build"):
        read_clean(clean_files(tmp_path), History(Folder(root)), version)


def test_a_composed_document_comes_back_from_its_file(tmp_path):
    document = compose(DATA / "euramet-l-s26")
    write_document(document, tmp_path / "document.json")
    assert read_document(tmp_path / "document.json") == document
