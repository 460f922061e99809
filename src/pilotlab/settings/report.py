"""The `report:` block says how the report looks."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, model_validator

from pilotlab.errors import UnlocatedError
from pilotlab.quantities.notation import Notation
from pilotlab.settings.base import Model, Names, SettingError, about


def _as_colour(text: str) -> str:
    if not (match := re.fullmatch("#?([0-9a-fA-F]{6})", text)):
        raise UnlocatedError(
            f"'{text}' is no colour.",
            'Write six hexadecimal digits: "#1f4e79".',
            code="colour-unreadable",
        )
    return f"#{match[1].lower()}"


class Report(Model):
    @model_validator(mode="before")
    @classmethod
    def _colour_is_no_comment(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("colour", "") is None:
            raise SettingError(
                ("colour",),
                "a # without quotes starts a comment.",
                'Write "#1f4e79".',
                code="colour-unquoted",
            )
        return data

    paper: Literal["A4", "Letter"] = about("The paper size.", "A4")
    decimal_mark: Literal["point", "comma"] = about("The decimal mark of the report.", "point")
    layout: Literal["auto", "few", "many"] = about(
        "A section for each measurand (few) or a row for each (many).", "auto"
    )
    plots: Names = about("Measurands that get a figure of their own in the layout 'many'.", [])
    most_plots: int = about("The most figures of discrepant measurands in that layout.", 20, ge=0)
    pairs: list[Annotated[Names, Field(min_length=2, max_length=2)]] | None = about(
        "Measurands that share a Youden plot, such as [[Lead A, Lead B]]."
    )
    appendices: list[Literal["bilateral", "methods"]] = about(
        "Optional appendices: bilateral degrees of equivalence, and the methods side by side.", []
    )
    cmc_verdicts: Literal["published", "confidential"] = about(
        "Confidential ones are only in the executive report.", "published"
    )
    style: str | None = about("A folder of templates that several comparisons share.")
    logo: str | None = about("An image for the cover, in images/ or in the style folder.")
    colour: Annotated[str, AfterValidator(_as_colour)] = about("Of the headings.", "#1f4e79")
    sections: Names = about("Sections in the order wanted. The others keep their places.", [])

    @property
    def notation(self) -> Notation:
        return Notation("," if self.decimal_mark == "comma" else ".")
