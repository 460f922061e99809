"""Finds templates, prose and images, and runs Jinja in a sandbox."""

import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment
from pydantic import BaseModel

from pilotlab.document.images import check_image
from pilotlab.errors import InputError, Problem, UnlocatedError, choices, located
from pilotlab.files import digest, relative_name, visible_files, write_file
from pilotlab.folder import IMAGE_TYPES, PRESENTATION, SETTINGS, TABLE_TYPES, Folder, style_files
from pilotlab.product import TEMPLATES, code_digest
from pilotlab.quantities.encodings import decode
from pilotlab.settings.yaml_file import read_pilots_text

_TAG = "template:"  # This marks a template's frames in a traceback.
_BUILT_IN = "built-in template "


@dataclass(frozen=True)
class Template:
    name: str  # This is the name that the user would look for.
    text: str


class Sandbox(ImmutableSandboxedEnvironment):
    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        """Refuse the methods of paths, data frames and models, which can read and write files."""
        if type(obj).__module__.partition(".")[0] in ("pathlib", "pandas", "numpy"):
            return isinstance(obj, tuple) and attr in getattr(obj, "_fields", ())
        if isinstance(obj, BaseModel) and hasattr(BaseModel, attr):
            return False
        return super().is_safe_attribute(obj, attr, value)


class _Compiled(jinja2.FileSystemBytecodeCache):
    """Keeps the built-in templates compiled, in Jinja's private folder among the temporary files.

    Jinja checks that their text is the same. The pilot's own text never leaves the comparison.
    """

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        assert bucket.code
        if bucket.code.co_filename.startswith(_TAG + _BUILT_IN):
            with suppress(OSError):
                super().dump_bytecode(bucket)


def _compiled_with(*options: str) -> _Compiled | None:
    """Return a cache for each set of options and filters, which change how a text compiles."""
    version = digest(repr((options, code_digest(), jinja2.__version__)))[:16]
    with suppress(OSError, RuntimeError):  # Without a temporary folder, it only takes longer.
        return _Compiled(pattern=f"pilotlab-{version}-%s.cache")
    return None


class TemplateSet:
    """Holds the built-in templates, and those of a comparison that take their place.

    `drafts` stand in for files in text/ that are being written.
    """

    def __init__(self, root: Path, drafts: Mapping[str, str] | None = None) -> None:
        self.root, self.drafts = root, drafts or {}
        self.style = Folder(root).style()
        self.overrides = [root / "templates", *filter(None, [self.style])]
        if self.style and not self.style.is_dir():
            error = UnlocatedError(
                f"there is no folder {self.style}.", "Give its path from this folder."
            )
            raise InputError(error.at(SETTINGS, "report: style"))

    def check_names(self, own_sections: list[str]) -> None:
        """Refuse a template under a wrong name, which would be passed over without a word."""
        known = [*built_in_names(), *(f"report/{name}.md" for name in own_sections)]
        files = [(folder, file) for folder in self.overrides for file in style_files(folder)]
        files += [(self.overrides[0], file) for file in visible_files(self.overrides[0])]
        names = {
            relative_name(f, top): top for top, f in files if f.suffix.lower() not in IMAGE_TYPES
        }
        included = "".join(self.find(name).text for name in names if name in known)
        for name, top in names.items():
            if name not in known and name not in included:
                error = UnlocatedError(
                    "no built-in template has this name, and none includes it.",
                    choices(name, known),
                )
                raise InputError(error.at(f"{top.name}/{name}"))

    def without_overrides(self) -> "TemplateSet":
        built_in = copy(self)
        built_in.overrides = []
        return built_in

    def is_overridden(self, name: str) -> bool:
        return any((folder / name).is_file() for folder in self.overrides)

    def find(self, name: str) -> Template:
        if name in self.drafts:
            return Template(name, self.drafts[name])
        if name.startswith("text/"):
            return _read(self.root / name, name, self.root)
        for folder in self.overrides:
            if (folder / name).is_file():
                return _read(folder / name, f"{folder.name}/{name}", folder)
        if not (TEMPLATES / name).is_file():
            raise UnlocatedError(
                f"there is no template '{name}'.", "`pilotlab templates` lists them."
            )
        return _read(TEMPLATES / name, _BUILT_IN + name, TEMPLATES)

    def environment(self, **options: Any) -> jinja2.Environment:
        def load(name: str) -> tuple[str, str, None]:
            template = self.find(name)
            # In maths, `{{\` opens two groups; it cannot open a live value.
            return template.text.replace("{{\\", "{ {\\"), _TAG + template.name, None

        return Sandbox(
            loader=jinja2.FunctionLoader(load),
            bytecode_cache=_compiled_with(*options),
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
            **options,
        )

    def find_image(self, name: str) -> Path:
        path = self.find_file(name)
        if path.suffix.lower() not in IMAGE_TYPES:
            raise UnlocatedError(
                f"the image '{name}' is of another type.", "Save it as PNG, JPEG or SVG."
            )
        with located(name):
            check_image(path)
        return path

    def find_file(self, name: str) -> Path:
        is_image = Path(name).suffix.lower() not in (*TABLE_TYPES, ".pdf")
        kind, home = ("image", "images") if is_image else ("file", "enclosures")
        folders = [self.root.resolve() / folder for folder in PRESENTATION]
        folders += [self.style, self.style / "images"] if self.style else []
        candidates = (base / name for base in (self.root, *folders))
        path = next((path.resolve() for path in candidates if path.is_file()), None)
        if path is None:
            known = [relative_name(file, self.root) for file in visible_files(self.root / home)]
            raise UnlocatedError(f"the {kind} '{name}' is missing.", choices(name, known))
        shared = self.style and path in style_files(self.style)
        if not shared and not any(
            path.is_relative_to(folder) for folder in folders[: len(PRESENTATION)]
        ):
            raise UnlocatedError(
                f"the {kind} '{name}' lies outside {home}/.", "Copy it into that folder."
            )
        return path

    def missing_glyph(self, letter: str) -> Problem:
        """Find where a character that no font has was written."""
        error = UnlocatedError(
            f"no font has the character '{letter}' (U+{ord(letter):04X}).",
            "Write it another way, or install a font that has it, such as one of the Noto fonts.",
        )
        folder = Folder(self.root)
        for name in folder.data_digests() | folder.presentation_digests():
            with suppress(UnlocatedError, OSError):
                before, found, _ = decode((self.root / name).read_bytes())[0].partition(letter)
                if found:
                    return error.at(name, f"line {len(before.split(chr(10)))}")
        return error.at("")


def built_in_names() -> list[str]:
    return [relative_name(path, TEMPLATES) for path in style_files(TEMPLATES)]


def copy_out(name: str, folder: Path) -> Path:
    """Copy a built-in template into a comparison, or into a style folder, to be edited there."""
    known = built_in_names()
    meant = [
        candidate
        for candidate in known
        if any(
            f"/{path}".endswith(f"/{name}") for path in (candidate, candidate.rpartition(".")[0])
        )
    ]
    meant = [candidate for candidate in meant if "/proficiency/" not in candidate] or meant
    meant = [
        candidate for candidate in meant if candidate == name or candidate.startswith("report/")
    ] or meant
    with located(str(folder)):
        if len(meant) != 1:
            raise UnlocatedError(
                f"'{name}' names no single template.", choices(name, meant or known)
            )
        path = (folder / "templates" if (folder / SETTINGS).exists() else folder) / meant[0]
        if path.exists():
            raise UnlocatedError(f"{path} is already there.", "Edit it, or move it away first.")
    return write_file(path, (TEMPLATES / meant[0]).read_bytes())


def _read(path: Path, name: str, within: Path) -> Template:
    with located(name):
        if not path.resolve().is_relative_to(within.resolve()):
            raise UnlocatedError("the file lies outside the comparison's folder.", "Copy it in.")
        return Template(name, read_pilots_text(path, within))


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
        if file.startswith("built-in") and not isinstance(error, UnlocatedError):
            raise  # The mistake is pilotlab's, not the user's.
        remedy = "The page on text and templates in the manual lists the values that can be used."
        cause = error if isinstance(error, UnlocatedError) else UnlocatedError(f"{error}.", remedy)
        raise InputError(cause.at(file, f"line {frames[-1].lineno}")) from None
