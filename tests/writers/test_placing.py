"""Figures and tables wait so that pages are filled, but a measurand stays on one page."""

import re

import numpy as np
import pypdfium2
import pytest

from helpers import comparison, pdf_pages, run
from pilotlab.document import model
from pilotlab.writers.pdf.placing import arranged


@pytest.fixture
def figure(tmp_path):
    path = tmp_path / "tall.svg"
    path.write_text('<svg viewBox="0 0 165 180"/>')
    return model.Figure(path, ["Tall"], drawn=True, prefix="Figure 1")


def place_of(figure, before, after):
    """A paragraph of one line takes 7.1 mm with its margin, so 35 fill a page."""
    lines = [model.Paragraph([str(i)]) for i in range(before)]
    return arranged([*lines, figure, *after], 249).index(figure)


def test_text_fills_the_room_that_a_figure_cannot_use(figure):
    after = [model.Paragraph([f"after {i}"]) for i in range(40)]
    assert 28 <= place_of(figure, 15, after) <= 35
    assert place_of(figure, 5, after) == 5


def test_no_figure_leaves_its_section(figure):
    after = [model.Heading(3, ["More"]), *[model.Paragraph(["x"])] * 40]
    assert place_of(figure, 15, after) == 15


def blank_shares(path):
    """Of each upright page between the contents and the provenance, the share left at its foot."""
    document = pypdfium2.PdfDocument(path)
    pages = [np.array(page.render(scale=0.5).to_pil().convert("L")) for page in document][2:-2]
    document.close()
    bodies = [own[35:388] for own in pages if own.shape[0] > own.shape[1]]
    return [1 - np.flatnonzero((own < 215).any(axis=1))[-1] / len(own) for own in bodies]


def assert_measurands_are_whole(path, count):
    """Each heading such as 5.3.1 has a table and a figure below it, before the page ends."""
    heading = r"(?<![\d.])\d+\.\d+\.\d+ ?\d+ \w+ The "
    sections = [part for page in pdf_pages(path)[2:] for part in re.split(heading, page)[1:]]
    assert len(sections) == count
    for section in sections:
        assert re.search(r"Table \d+\. ", section), section
        assert re.search(r"Figure \d+\. ", section), section


def test_a_measurand_of_an_example_is_on_one_page(examples):
    assert_measurands_are_whole(examples / "euramet-l-s26" / "final_report.pdf", 6)


@pytest.mark.parametrize("engine", ["weasyprint", "typst"])
def test_so_is_one_whose_table_could_break(tmp_path, engine):
    rows = [f"Lab {i},{m} kg,{i % 7 / 100},0.02\n" for m in (1, 2, 5) for i in range(18)]
    root = comparison(tmp_path, "participant,measurand,value,u\nA,1 kg,0,0.05\n" + "".join(rows))
    run("build", root, "--engine", engine, "--out", "out", cwd=tmp_path)
    assert_measurands_are_whole(tmp_path / "out" / "final_report.pdf", 3)


@pytest.mark.parametrize("engine", ["weasyprint", "typst"])
def test_forty_laboratories_fill_their_pages(tmp_path, engine):
    rows = [f"Lab {i},{m} kg,{i % 7 / 100},0.02\n" for m in (1, 2, 5) for i in range(40)]
    root = comparison(tmp_path, "participant,measurand,value,u\nA,1 kg,0,0.05\n" + "".join(rows))
    run("build", root, "--engine", engine, "--out", "out", cwd=tmp_path)
    # The map of all En fills a page, and may not leave its section. So one gap stands before it.
    assert sorted(blank_shares(tmp_path / "out" / "final_report.pdf"))[-2] < 1 / 2
