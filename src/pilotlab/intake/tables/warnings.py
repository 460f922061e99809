"""Warn about parts of a grid. The pilot settles a warning by ignoring or confirming its part."""

from collections.abc import Iterable, Mapping

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, confirm_areas
from pilotlab.intake.grid import Grid
from pilotlab.intake.tables.records import Cell
from pilotlab.settings.areas import Area, area_at, read_area
from pilotlab.settings.reading import ReadingOptions


class GridWarnings:
    def __init__(self, grid: Grid, options: ReadingOptions, diagnostics: Diagnostics) -> None:
        self.grid, self.diagnostics = grid, diagnostics
        self.confirmed = {entry: read_area(entry) for entry in options.confirm}

    def at(self, row: int | None = None, column: int | None = None) -> Area:
        return area_at(self.grid.sheet, row, column)

    def is_open(self, area: Area) -> bool:
        entries = [entry for entry, confirmed in self.confirmed.items() if confirmed.covers(area)]
        self.diagnostics.matched[self.grid.file] |= {("confirm", entry) for entry in entries}
        return not entries

    def warn(self, areas: Iterable[Area], message: str, remedy: str = "", *, code: str) -> None:
        """Warn of the areas that are not confirmed yet, and end the remedy with how to do that."""
        if still_open := list(filter(self.is_open, areas)):
            remedy = Remedy(
                remedy,
                " " if remedy else "",
                "If the reading is right, set ",
                confirm_areas(self.grid.file, still_open),
                f" {IN_SETTINGS}.",
            )
            self.add(UnlocatedError(message, remedy, code=code), still_open[0])

    def pass_on(self, noted: Mapping[tuple[str, str, str], list[Cell]]) -> None:
        """Warn of the cells that a reader has noted, by their code, message and remedy."""
        for (code, message, remedy), cells in noted.items():
            self.warn_of_cells(cells, message, remedy, code=code)

    def warn_of_cells(
        self, cells: list[Cell], message: str, remedy: str = "", *, code: str
    ) -> None:
        """Warn of a few cells by their addresses, or of many by their columns."""
        places = [cell for cell in cells if self.is_open(self.at(cell.row, cell.column))]
        few = len(places) <= 3
        areas = (self.at(cell.row if few else None, cell.column) for cell in places)
        self.warn(dict.fromkeys(areas), message, remedy, code=code)

    def add(self, warning: UnlocatedError, area: Area) -> None:
        row = None if area.rows == Area().rows else area.rows[0]
        column = None if area.columns == Area().columns else area.columns[0]
        self.diagnostics.warnings.append(warning.at(self.grid.file, self.grid.place(row, column)))
