"""Templates that a pilot copied from a release keep working, in any mixture with today's.

The archives in tests/saved hold each release's templates. Never edit them.
"""

import random
import re
import zipfile
from functools import cache

import pytest

from helpers import DATA, ROOT, comparison, issue_in_words, report_text, write
from pilotlab.analysis.screening import screen
from pilotlab.compose.context import Context
from pilotlab.compose.difference import compose_difference
from pilotlab.compose.notices import compose_notice, compose_overview
from pilotlab.compose.report import compose_report
from pilotlab.document import model
from pilotlab.document.templates import TemplateSet, built_in_names, copy_out
from pilotlab.errors import Diagnostics
from pilotlab.history.difference import difference
from pilotlab.history.loaded import LoadedComparison
from pilotlab.views.comparison import ComparisonView
from pilotlab.writers.pdf.engines import chosen_engine

FIRST, SECOND = "f3f8163", "741a907"


@cache
def released(release):
    with zipfile.ZipFile(ROOT / "tests" / "saved" / f"templates-{release}.zip") as archive:
        return {name: archive.read(name) for name in archive.namelist() if name[-1] != "/"}


def halves(templates, seed):
    """Split the templates at random, so that old ones include today's, and the reverse."""
    chosen = random.Random(seed).sample(sorted(templates), len(templates) // 2)
    return [
        {name: text for name, text in templates.items() if (name in chosen) == is_chosen}
        for is_chosen in (True, False)
    ]


def documents(loaded, view, templates):
    """Compose the report and every short document."""
    version, laboratory = loaded.history.version("final_report"), view.laboratories[-1]
    yield compose_report(templates, view, version, templates.root / "figures", {})
    context = Context(templates, view, version)
    yield context.short_document("executive", actions={laboratory: "a new standard"}, revised=None)
    name = "scores" if view.comparison.is_proficiency else "participant"
    values = {"laboratory": laboratory, "figures": {}, "place": 1, "count": 1}
    body = context.composer.blocks(f"other/{name}.md", recipient=laboratory, **values)
    yield context.document(body, [], "other/page.md", document="participant", **values)
    sent = [row for row in view.measurands[0].reported if row.participant == laboratory]
    yield compose_notice(templates, view.comparison, laboratory, sent, sent[:1])
    screening = screen(loaded.latest, loaded.comparison, loaded.supporting)
    yield compose_overview(templates, view, screening)
    if loaded.history.issued:
        changes = difference(
            loaded.folder.root,
            view.comparison,
            (loaded.history.issued[0].version, "final_report"),
            Diagnostics(),
        )
        yield compose_difference(templates, view, changes)


def marked_up(inline):
    match inline:
        case model.Math():
            return f"${inline.latex}$"
        case model.Styled():
            return f"<{inline.style} {model.plain([inline])}>"
    return model.plain([inline])


def printed(document):
    """List all that a document prints, with one line for each block."""
    lines = [document.title, *document.header, document.mark]
    for block in model.walk(document.cover + document.body):
        parts = [type(block).__name__, getattr(block, "label", ""), getattr(block, "latex", "")]
        parts += map(marked_up, model.inlines_in(block))
        lines.append(re.sub("[ \n]+", " ", "".join(parts)))
    return lines


@pytest.fixture
def printed_with(example, tmp_path_factory):
    """Give a function that prints the example's documents with some copied templates."""
    loaded = LoadedComparison(DATA / example)
    view = ComparisonView(loaded.comparison, loaded.tables(loaded.history.version("final_report")))

    def print_all(copies):
        templates = TemplateSet(DATA / example)
        templates.overrides = [write(tmp_path_factory.mktemp("copies") / "templates", copies)]
        return [line for whole in documents(loaded, view, templates) for line in printed(whole)]

    return print_all


def exhibits(lines):
    """A copy rightly keeps its own sentences, so only the rest can be compared."""
    return [line for line in lines if line.startswith(("Table", "Figure"))]


@pytest.mark.parametrize(
    ("release", "example"),
    [
        (FIRST, "euramet-l-s26"),
        (SECOND, "euramet-l-s26"),
        (SECOND, "synthetic-accelerometer"),
        (SECOND, "synthetic-mass-petals"),
        (SECOND, "synthetic-proficiency-water"),
    ],
)
def test_copies_give_every_table_and_figure(release, example, printed_with):
    """Each mixture prints what the whole release's templates or today's print."""
    todays, theirs = printed_with({}), printed_with(released(release))
    for copies in halves(released(release), example):
        mixed = printed_with(copies)
        assert len(exhibits(mixed)) == len(exhibits(todays))
        assert set(exhibits(mixed)) <= {*todays, *theirs}


def test_copies_open_a_folder_with_every_kind_of_change(tmp_path):
    root = comparison(tmp_path, files={"cmc.csv": "participant,cmc\nB,0.5 nm"})
    issue_in_words(root, "final_report")
    settings = "reading: {ignore: [row 4]}\nparticipants: [A, {id: Beta, aliases: [B]}, C]"
    comparison(tmp_path, settings=settings, files={"cmc.csv": "participant,cmc\nB,6 nm"})
    assert "C, the same file, under another setting" in report_text(root)
    write(root / "templates", released(SECOND))
    text = report_text(root)
    assert "C, note for 1 mm" in text
    assert "changes no result" not in text


def test_an_unchanged_style_sheet_draws_no_warning_from_typst(tmp_path):
    copies = {f"templates/{name}": text for name, text in released(SECOND).items()}
    root, diagnostics = comparison(tmp_path, files=copies), Diagnostics()
    chosen_engine("typst", TemplateSet(root), diagnostics)
    assert not diagnostics.warnings
    name = "templates/html/print.css"
    write(root, {name: copies[name].replace(b"25.45mm", b"20mm")})
    chosen_engine("typst", TemplateSet(root), diagnostics)
    assert [warning.file for warning in diagnostics.warnings] == [name]


@pytest.mark.parametrize("release", [FIRST, SECOND])
def test_every_released_template_still_has_its_name(release):
    assert set(released(release)) <= set(built_in_names())


@pytest.mark.parametrize("name", ["analysis", "results", "scores", "link", "rounds", "abstract"])
def test_a_sections_name_copies_the_section_and_not_one_of_its_parts(tmp_path, name):
    assert copy_out(name, tmp_path) == tmp_path / "report" / f"{name}.md"
