"""Finds the typefaces, which come with matplotlib so that text and figures share them."""

from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path


@dataclass(frozen=True)
class Face:
    family: str
    file: str
    weight: str = "normal"
    style: str = "normal"

    @property
    def path(self) -> Path:
        package = find_spec("matplotlib")  # Importing it would take half a second.
        assert package and package.origin
        return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / self.file


TEXT_FAMILIES = ("STIXGeneral", "DejaVu Serif", "DejaVu Sans")  # They are tried in this order.
FACES = (
    Face("STIXGeneral", "STIXGeneral.ttf"),
    Face("STIXGeneral", "STIXGeneralItalic.ttf", style="italic"),
    Face("STIXGeneral", "STIXGeneralBol.ttf", weight="bold"),
    Face("STIXGeneral", "STIXGeneralBolIta.ttf", "bold", "italic"),
    Face("DejaVu Serif", "DejaVuSerif.ttf"),
    Face("DejaVu Serif", "DejaVuSerif-Italic.ttf", style="italic"),
    Face("DejaVu Serif", "DejaVuSerif-Bold.ttf", weight="bold"),
    Face("DejaVu Sans", "DejaVuSans.ttf"),
    Face("DejaVu Sans Mono", "DejaVuSansMono.ttf"),
)
