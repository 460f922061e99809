"""Make the files with which the readers are timed."""

import io
import zipfile

import openpyxl
import weasyprint

JRC = f"""
kind: proficiency
analysis: {{reference: median, sigma_pt: 1}}
reading:
  columns: {{Runs: measurand}}
  sheet_names: participant
  sheets: {[f"page {page}, table 1" for page in range(43, 55, 2)]}
"""
_HEAD = ["participant", "measurand", "value", "u"]


def certificate(pages: int) -> bytes:
    rows = [
        [f"L{i % 2:02}", f"{i // 2 + 1} mm", f"{i / 97:.3f}", "0.05"] for i in range(40 * pages)
    ]
    lines = "".join("<tr><td>" + "<td>".join(row) for row in [_HEAD, *rows])
    page = f"<style>td {{padding: 2px 10px}}</style><table>{lines}</table>"
    content: bytes = weasyprint.HTML(string=page).write_pdf()
    return content


def formatted_workbook() -> bytes:
    """Return eight results above a million rows that have a format and nothing else."""
    book = openpyxl.Workbook()
    for row in [_HEAD, *([f"L{j:02}", "1 mm", 1 + j / 100, 0.05] for j in range(8))]:
        book.worksheets[0].append(row)
    book.save(small := io.BytesIO())
    empty = "".join(
        f'<row r="{r}"><c r="A{r}" s="0"/><c r="B{r}" s="0"/></row>' for r in range(10, 1_000_010)
    )
    with (
        zipfile.ZipFile(small) as source,
        zipfile.ZipFile(large := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            end = b"</sheetData>"
            target.writestr(name, source.read(name).replace(end, empty.encode() + end))
    return large.getvalue()
