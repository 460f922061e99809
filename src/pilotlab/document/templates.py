"""Finds templates, prose and images, and runs Jinja in a sandbox."""

import re
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from pydantic import BaseModel

from pilotlab.errors import Fault, InputError, Problem, choices, located
from pilotlab.files import relative_name, visible_files
from pilotlab.folder import PRESENTATION, Folder
from pilotlab.product import TEMPLATES
from pilotlab.quantities.encodings import decode

_TAG = "template:"  # marks a template's frames in a traceback
_IMAGE_TYPES = (".png", ".jpg", ".jpeg", ".svg")


@dataclass(frozen=True)
class Template:
    name: str  # as the user would look for it
    text: str


class Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """Paths, data frames and models have public methods that read and write files."""
        if type(obj).__module__.partition(".")[0] in ("pathlib", "pandas", "numpy"):
            return isinstance(obj, tuple) and attr in getattr(obj, "_fields", ())
        if isinstance(obj, BaseModel) and hasattr(BaseModel, attr):
            return False
        return super().is_safe_attribute(obj, attr, value)


class TemplateSet:
    """The built-in templates, and those of a comparison that take their place."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.overrides = [root / "templates"]

    def find(self, name: str) -> Template:
        if name.startswith("text/"):
            return _read(self.root / name, name, self.root)
        for folder in self.overrides:
            if (folder / name).is_file():
                return _read(folder / name, f"{folder.name}/{name}", folder)
        if not (TEMPLATES / name).is_file():
            raise Fault(f"there is no template '{name}'.", "`pilotlab templates` lists them.")
        return _read(TEMPLATES / name, f"built-in template {name}", TEMPLATES)

    def environment(self, **options: Any) -> jinja2.Environment:
        def load(name: str) -> tuple[str, str, None]:
            template = self.find(name)
            # In maths, `{{\` opens two groups; it cannot open a live value.
            return template.text.replace("{{\\", "{ {\\"), _TAG + template.name, None

        return Sandbox(
            loader=jinja2.FunctionLoader(load),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            **options,
        )

    def find_image(self, name: str) -> Path:
        folders = [self.root / folder for folder in PRESENTATION]
        candidates = (base / name for base in (self.root, self.root / "text", self.root / "images"))
        path = next((path.resolve() for path in candidates if path.is_file()), None)
        if path is None:
            known = [relative_name(file, self.root) for file in visible_files(self.root / "images")]
            raise Fault(f"the image '{name}' is missing.", choices(name, known))
        if not any(path.is_relative_to(self.root.resolve() / folder.name) for folder in folders):
            raise Fault(f"the image '{name}' lies outside images/.", "Copy it into that folder.")
        if path.suffix.lower() not in _IMAGE_TYPES:
            raise Fault(f"the image '{name}' is of another type.", "Save it as PNG, JPEG or SVG.")
        with located(relative_name(path, self.root.resolve())):
            _check_image(path)
        return path

    def missing_glyph(self, letter: str) -> Problem:
        """Find where a character that no font has was written."""
        fault = Fault(
            f"no font has the character '{letter}' (U+{ord(letter):04X}).",
            "Write it another way, or install a font that has it, such as one of the Noto fonts.",
        )
        for name in Folder(self.root).input_digests():
            with suppress(Fault, OSError):
                before, found, _ = decode((self.root / name).read_bytes())[0].partition(letter)
                if found:
                    return fault.at(name, f"line {len(before.split(chr(10)))}")
        return fault.at("")


def _check_image(path: Path) -> None:
    from PIL import Image

    try:
        if path.suffix.lower() != ".svg":
            with Image.open(path) as image:
                image.load()
            return
        drawing = path.read_bytes()
        tree = fromstring(drawing) if b"<!ENTITY" not in drawing else None
    except (OSError, ParseError, Image.DecompressionBombError):
        raise Fault("the image is damaged.", "Save it again as PNG, JPEG or SVG.") from None
    if tree is None or not tree.tag.endswith("svg") or any(map(_reaches_outside, tree.iter())):
        raise Fault("the drawing is not self-contained SVG.", "Save it as plain SVG, or as PNG.")


def _reaches_outside(element: Element) -> bool:
    links = [value for key, value in element.items() if key.endswith("href")]
    styles = " ".join([*element.attrib.values(), element.text or ""])
    links += re.findall(r"(?:url\(|@import)[\s'\"]*(.{1,5})", styles)
    return not all(link.startswith(("#", "data:")) for link in links)


def _read(path: Path, name: str, within: Path) -> Template:
    with located(name):
        if not path.resolve().is_relative_to(within.resolve()):
            raise Fault("the file lies outside the comparison's folder.", "Copy it in.")
        return Template(name, decode(path.read_bytes())[0])


@contextmanager
def mistakes_named() -> Iterator[None]:
    """Turn whatever goes wrong in a template into an error with its file and line."""
    try:
        yield
    except (InputError, OSError):
        raise
    except jinja2.TemplateSyntaxError as error:
        file = str(error.filename).removeprefix(_TAG)
        remedy = "Check the {{ … }} or {% … %} there. In maths, write { { with a space."
        raise InputError(
            Problem(file, f"line {error.lineno}", f"{error.message}", remedy)
        ) from None
    except Exception as error:
        frames = [
            f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(_TAG)
        ]
        if not frames:
            raise
        file = frames[-1].filename.removeprefix(_TAG)
        if file.startswith("built-in") and not isinstance(error, Fault):
            raise  # pilotlab's fault, not the user's
        remedy = "The page on text and templates in the manual lists the values that can be used."
        fault = error if isinstance(error, Fault) else Fault(f"{error}.", remedy)
        raise InputError(fault.at(file, f"line {frames[-1].lineno}")) from None
