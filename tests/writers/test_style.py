import pytest
from pypdf import PdfReader

import pilotlab
from helpers import comparison, compose, pdf_text, report_text, run, write
from pilotlab.document.templates import TemplateSet
from pilotlab.writers.pdf.engines import Engine


def test_a_shared_style_and_a_comparisons_own(tmp_path):
    settings = """
    report:
      style: ../house
      paper: Letter
      decimal_mark: comma
      sections: [discussion, remarks, results]
    """
    root = comparison(tmp_path, settings=settings, files={"templates/report/provenance.md": ""})
    assert "report/cover.md" in run("templates", cwd=tmp_path)
    run("templates", "cover", "house", cwd=tmp_path)
    assert "already there" in run("templates", "cover", "house", cwd=tmp_path, status=2)
    cover = tmp_path / "house" / "report" / "cover.md"
    cover.write_text(cover.read_text().replace("Pilot laboratory", "Led by"))
    write(
        tmp_path / "house",
        {
            "report/remarks.md": "# Remarks\n\nBy {{ laboratories|listed }}.",
            "report/provenance.md": "# Lost\n\nx",
        },
    )
    run("build", root, "--out", "out", cwd=tmp_path)
    text = pdf_text(tmp_path / "out" / "final_report.pdf")
    assert all(part in text for part in ("Led by: A", "By A, B and C.", "(10,2 ± 1,6) nm"))
    assert "Lost" not in text
    assert text.index("2 Discussion") < text.index("3 Remarks") < text.index("5 Results")
    assert PdfReader(tmp_path / "out" / "final_report.pdf").pages[0].mediabox.width == 612


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("templates/report/cover.md", "A\n\n{% if %}", "templates/report/cover.md, line 3"),
        ("templates/report/cover.md", "A\n\n{{ comparison.titel }}", "cover.md, line 3"),
        ("templates/cover.md", "A", "Did you mean 'report/cover.md'"),
        ("templates/html/custom.css", "\np { colour: red }", "custom.css, line 2"),
        (
            "templates/html/custom.css",
            "\n\np { background: url(elsewhere.png) }",
            "custom.css, line 3",
        ),
        ("text/results.md", "{{ comparison.__class__ }}", "unsafe"),
        ("text/results.md", '{% include "../../outside.md" %}', "outside"),
        ("text/results.md", '{% call figure("../x") %}A{% endcall %}', "no figure '../x'"),
        ("text/results.md", "![A](../outside.svg)", "lies outside"),
        ("text/results.md", r"$\input{../outside.md}$", r"unknown command \input"),
        ("text/results.md", r"$\begin{array}{c\input x} a \end{array}$", "formula"),
    ],
)
def test_a_mistake_names_its_place(tmp_path, name, text, expected):
    write(tmp_path, {"outside.md": "x", "outside.svg": "<svg/>"})
    root = comparison(tmp_path, files={name: text.encode()})
    with pytest.raises(pilotlab.InputError) as caught:
        Engine("weasyprint").write(compose(root), TemplateSet(root), tmp_path / "report.pdf")
    assert expected in str(caught.value)


def test_participants_text_is_not_run(tmp_path):
    remark = "{{ 7*7 }} *bold* $x$ @fig:none [a](b)"
    assert remark in report_text(
        comparison(tmp_path, settings=f"participants: [B, C, {{id: A, equipment: '{remark}'}}]")
    )
