"""Say what became of the tables of a Word file or a PDF, most of which are about other things."""

import re

from pilotlab.errors import Diagnostics, Problem, UnlocatedError
from pilotlab.files import digest
from pilotlab.fixes import Quoted, Remedy, reading_fix
from pilotlab.intake.advice import IN_SETTINGS, ignore_areas, some
from pilotlab.intake.grid import TYPE_IT, Grid, Unreadable, holds_number
from pilotlab.intake.names import Registers
from pilotlab.intake.tables.contents import is_date
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.intake.tables.layouts import NO_TABLE, NoTableError
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.unassigned import is_unassigned_under
from pilotlab.intake.tables.vocabulary import USUAL_CONDITION
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.settings.areas import Area
from pilotlab.settings.reading import ReadingOptions

Other = tuple[Roles, NoTableError]

_MOST_ERRORS = 3
_AMBIENT = re.compile(
    r"(?i)temperat|humid|feuchte|humed|pressure|pression|presión|druck|ambient|environment"
)


def with_leaving_out(problem: Problem, grid: Grid) -> Problem:
    fix = ignore_areas(grid.file, [Area(grid.sheet)])
    return problem.with_advice(" If the table holds no results, set ", fix, f" {IN_SETTINGS}.")


def is_about_the_room(grid: Grid, registers: Registers) -> bool:
    """A certificate may list the temperature and the humidity under the headers of results."""
    if not grid.prose:
        return False
    labels = [name_and_unit(cells[0])[0] for cells in grid.rows if any(map(holds_number, cells))]
    return (
        bool(labels)
        and all(USUAL_CONDITION.fullmatch(x) and not registers.is_listed(x) for x in labels)
        and (
            len(set(labels)) > 1 or bool(re.search("(?i)ambient|environment|condition", grid.title))
        )
    )


def no_table_errors(file: str, others: list[Other]) -> list[Problem]:
    """Say what a file's tables lack. Of those in a document, name only the likeliest."""
    if not others or not others[0][0].grid.prose:
        return [e.lack.at(file, roles.grid.place()) for roles, e in others] or [NO_TABLE.at(file)]
    likely = [
        (roles, error)
        for roles, error in others
        if error.lack is not NO_TABLE and _figures(roles.grid)
    ]
    likely.sort(key=lambda other: (-other[1].is_likely, -len(_figures(other[0].grid))))
    problems = [error.lack.at(file, roles.grid.place()) for roles, error in likely[:_MOST_ERRORS]]
    return problems or [NO_TABLE.with_advice(f" {TYPE_IT}").at(file)]


def name_unread_tables(
    others: list[Other], options: ReadingOptions, diagnostics: Diagnostics
) -> None:
    """Give one warning for all the tables that are not read and may hold results."""
    unread = [
        (grid, error)
        for grid, error in ((roles.grid, error) for roles, error in others)
        if _figures(grid) and GridWarnings(grid, options, diagnostics).is_open(Area(grid.sheet))
    ]
    if not unread:
        return
    first, error = max(unread, key=lambda other: other[1].is_likely)
    listed = [f"{grid.sheet} ({_figures(grid)[0][:60]})" for grid, _ in unread]
    count = "a table" if len(unread) == 1 else f"{len(unread)} tables"
    fix = ignore_areas(first.file, [Area(grid.sheet) for grid, _ in unread])
    remedy = Remedy("If none holds results, set ", fix, f" {IN_SETTINGS}.")
    if error.lack is not NO_TABLE:
        remedy = Remedy(remedy, f" In {first.sheet}, {error.lack.message} ", error.lack.remedy)
    message = (
        f"{count} with figures {'is' if len(unread) == 1 else 'are'} not read:"
        f" {some(listed, 6, '; ')}."
    )
    warning = UnlocatedError(message, remedy, code="tables-unread")
    diagnostics.warnings.append(warning.at(first.file))


def _figures(grid: Grid) -> list[str]:
    """Return what could be a result in a table. Dates, counts and the room's climate cannot."""
    found = [remark for remark in grid.remarks.values() if re.search(r"hidden.*\d[.,]\d", remark)]
    has_labels_beside = all(sum(map(bool, cells)) < 3 for cells in grid.rows)
    for row, cells in enumerate(grid.rows):
        for column, text in enumerate(cells):
            beside = next(filter(None, reversed(cells[:column])), "")
            above = "" if has_labels_beside and row < 1 else grid.text(0, column)
            if isinstance(text, Unreadable):
                found.append(text)
            elif (
                holds_number(text)
                and not is_date(text)
                and not _AMBIENT.search(f"{cells[0]} {beside} {above}")
            ):
                is_number = is_unassigned_under(beside if has_labels_beside else above, text)
                is_count = text.rstrip(".").isdigit() and (not column or len(grid.rows) < 2)
                found += [f"'{text}'"] if is_number and not is_count else []
    return found


def ask_for_a_look(grids: list[Grid], options: ReadingOptions, diagnostics: Diagnostics) -> None:
    """Warn until the pilot has seen these very cells, so that a new file is asked about again."""
    file, seen = grids[0].file, digest(repr([grid.rows for grid in grids]))[:8]
    diagnostics.matched[file].add(("looked_at", ""))
    if options.looked_at != seen:
        fix = reading_fix("They are the same", looked_at=Quoted(seen)).for_file(file)
        names = some([grid.sheet for grid in grids], 6, "; ")
        remedy = Remedy(
            "Set the page beside its cells: the app shows both under Files, and `pilotlab check DIR"
            " --show FILE` prints the cells. If they are the same, set ",
            fix,
            f" {IN_SETTINGS}. {TYPE_IT}",
        )
        message = f"a PDF has no cells, so those of {names} were inferred from the layout."
        diagnostics.warnings.append(
            UnlocatedError(message, remedy, code="pdf-unconfirmed").at(file)
        )
