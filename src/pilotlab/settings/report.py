"""The `report:` block: how the report looks."""

from typing import Literal

from pilotlab.quantities.notation import Notation
from pilotlab.settings.base import Model, Names, about


class Report(Model):
    paper: Literal["A4", "Letter"] = about("The paper size.", "A4")
    decimal_mark: Literal["point", "comma"] = about("The decimal mark of the report.", "point")
    layout: Literal["auto", "few", "many"] = about(
        "A section for each measurand (few) or a row for each (many).", "auto"
    )
    plots: Names = about("Measurands that get a figure of their own in the layout 'many'.", [])
    most_plots: int = about("The most figures of discrepant measurands in that layout.", 20, ge=0)
    appendices: list[Literal["bilateral", "methods"]] = about(
        "Optional appendices: bilateral degrees of equivalence, and the methods side by side.", []
    )

    @property
    def notation(self) -> Notation:
        return Notation("," if self.decimal_mark == "comma" else ".")
