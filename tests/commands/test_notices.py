import pytest
from pypdf import PdfReader

from helpers import comparison, copy_example, pdf_text, run
from pilotlab.analysis.screening import screen
from pilotlab.history.loaded import LoadedComparison


def test_a_notice_holds_nothing_of_the_others(tmp_path):
    root = copy_example("apmp-l-s7", tmp_path)
    run("build", root, "notices", "--out", "first", cwd=tmp_path)
    notices = {path.stem: path for path in (tmp_path / "first" / "notices").iterdir()}
    assert sorted(notices) == ["BEV", "CSIR-NPLI", "NIMT", "NMC-A-STAR", "NMIJ-AIST"]
    assert [name for name, path in notices.items() if "anomalous" in pdf_text(path)] == ["NIMT"]
    text = pdf_text(notices["NIMT"]) + str(PdfReader(notices["NIMT"]).metadata)
    assert "88 nm nm 85.59 0.21" in text
    assert not any(other in text for other in ("BEV", "NPLI", "STAR", "AIST", "86.4", "1.96"))
    assert "The notice for NIMT asks" in pdf_text(tmp_path / "first" / "pilot_overview.pdf")

    # With the others' figures changed, and so the size and sign of the anomaly, no byte differs.
    sent = root / "submissions" / "results.csv"
    sent.write_text(sent.read_text().replace("88 nm,86.", "88 nm,84."))
    run("build", root, "notices", "--out", "second", cwd=tmp_path)
    assert (tmp_path / "second/notices/NIMT.pdf").read_bytes() == notices["NIMT"].read_bytes()


@pytest.mark.parametrize(
    ("figures", "ask", "hint"),
    [
        ("-50.0,0.1", True, "sign"),
        ("50020,100", True, "thousand"),
        ("0.05002,0.0001", True, "thousand"),
        ("50.3,0.1", True, "halved"),
        ("50.0,0.2", False, ""),  # One large uncertainty is no sign of a slip.
        ("53.0,0.1", True, ""),
    ],
)
def test_the_usual_slips(tmp_path, figures, ask, hint):
    results = f"participant,value,u\nA,50.0,0.1\nB,50.1,0.1\nC,49.9,0.1\nD,50.0,0.1\nX,{figures}"
    study = LoadedComparison(comparison(tmp_path, results))
    table = screen(study.latest, study.comparison, study.supporting)
    assert table[["ask", "hint"]].values.tolist() == [[False, ""]] * 4 + [[ask, hint]]
