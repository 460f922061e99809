"""Read YAML as people mean it: every scalar is text until a model says otherwise.

So `NO` stays a country and `1.10` a version. A duplicate key is an error. Keys keep their lines.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from pilotlab.errors import InputError, Problem, UnlocatedError, located
from pilotlab.files import relative_name
from pilotlab.folder import SETTINGS
from pilotlab.quantities.encodings import code_page_warning, decode

MOST_BYTES = 10_000_000
MOST_DEPTH = 30
MOST_NODES = 1_000_000  # Nodes are counted with every alias expanded.

KeyPath = tuple[str | int, ...]


@dataclass
class YamlFile:
    name: str
    data: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def place(self, path: KeyPath) -> str:
        """Return the line of a key, or of the nearest one above it that the file has."""
        while path and path not in self.lines:
            path = path[:-1]
        return f"line {self.lines[path]}" if path else ""


def read_yaml(path: Path) -> YamlFile:
    with located(path.name):
        try:
            if path.stat().st_size > MOST_BYTES:
                raise UnlocatedError(
                    f"the file is over {MOST_BYTES // 10**6} MB.",
                    "Is it the right one?",
                    code="file-too-large",
                )
            text = read_pilots_text(path, path.parent)
        except OSError as error:
            raise UnlocatedError(
                f"cannot be read: {error.strerror}.", "Check the file.", code="file-unreadable"
            ) from None
    return parse_yaml(path.name, text)


def parse_yaml(name: str, text: str) -> YamlFile:
    # Text that was pasted from a web page may have no-break spaces.
    builder = _Builder(name, text.replace("\u00a0", " "))
    try:
        return builder.build()
    except UnlocatedError as error:
        raise InputError(error.at(name, f"line {builder.line}")) from None
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            Problem(
                name,
                f"line {mark.line + 1}" if mark else "",
                f"this is not valid YAML ({getattr(error, 'problem', 'a control character')}).",
                "Indent with spaces, not tabs, and put quotes round text that holds ': ' or '#'.",
                code="yaml-invalid",
            )
        ) from None


def read_pilots_text(path: Path, root: Path) -> str:
    """Read a file that the pilot wrote. If it is not Unicode, `encoding:` holds for it too."""
    content = path.read_bytes()
    text, encoding = decode(content)
    return (
        decode(content, _declared_encoding(root))[0] if code_page_warning(text, encoding) else text
    )


def encoding_warnings(root: Path, even_if_declared: bool = False) -> list[Problem]:
    """Return a warning for each of the pilot's own files whose code page had to be guessed."""
    warnings = []
    for path in (*sorted(root.glob("*.yaml")), *sorted(root.glob("text/*.md"))):
        with suppress(UnlocatedError, OSError):  # Whoever reads the file says what else is wrong.
            if warning := code_page_warning(*decode(path.read_bytes())):
                warnings.append(warning.at(relative_name(path, root)))
    return warnings if warnings and (even_if_declared or not _declared_encoding(root)) else []


def _in_hex(match: re.Match[bytes]) -> bytes:
    return match[0].hex().encode()


def _declared_encoding(root: Path) -> str | None:
    """Return the `encoding:` that comparison.yaml declares for the pilot's files.

    The setting stands in the very file that may need it, so all non-ASCII letters are masked.
    """
    with suppress(OSError, yaml.YAMLError, UnlocatedError, LookupError, TypeError, AttributeError):
        text = re.sub(
            rb"[\x80-\xff]+[\\\[\]{}|@`]?", _in_hex, (root / SETTINGS).read_bytes()
        ).decode()
        reading = _Builder(SETTINGS, text).build().data["reading"]
        for_file = (reading.get("files") or {}).get(SETTINGS) or {}
        return str(for_file.get("encoding") or reading["encoding"])
    return None


class _Builder:
    def __init__(self, name: str, text: str) -> None:
        self.file = YamlFile(name)
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.nodes = 0
        self.line = 1

    def build(self) -> YamlFile:
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                earlier, self.file.data = self.file.data, self._node(event, ())
                if earlier is not None:
                    raise UnlocatedError(
                        "the file holds a second document.",
                        "Remove the `---` line.",
                        code="yaml-second-document",
                    )
        return self.file

    def _node(self, event: Any, path: KeyPath) -> Any:
        self.line = event.start_mark.line + 1
        self.file.lines.setdefault(path, self.line)
        before = self.nodes
        self.nodes += 1
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise UnlocatedError(
                    f"'*{event.anchor}' refers to nothing.",
                    "Put quotes round the text.",
                    code="yaml-alias-unknown",
                )
            value, size = self.anchors[event.anchor]
            self.nodes += size
        if len(path) > MOST_DEPTH or self.nodes > MOST_NODES:
            raise UnlocatedError(
                f"the file exceeds the limit of {MOST_DEPTH} levels or {MOST_NODES} entries.",
                "Use less nesting and fewer aliases.",
                code="file-too-large",
            )
        if not isinstance(event, yaml.AliasEvent):
            value = self._content(event, path)
            if event.anchor:
                self.anchors[event.anchor] = value, self.nodes - before
        return value

    def _content(self, event: Any, path: KeyPath) -> Any:
        if isinstance(event, yaml.ScalarEvent):
            return None if not event.style and event.value in ("", "~", "null") else event.value
        if isinstance(event, yaml.SequenceStartEvent):
            return [self._node(item, (*path, i)) for i, item in enumerate(self._children())]
        mapping: dict[str, Any] = {}
        for key in self._children():
            self.line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarEvent):
                raise UnlocatedError(
                    "a key must be plain text.", "Put quotes round it.", code="yaml-key-invalid"
                )
            if key.value in mapping:
                raise UnlocatedError(
                    f"the key '{key.value}' is given twice.",
                    "Keep one of the two.",
                    code="key-twice",
                )
            self.file.lines[(*path, key.value)] = self.line
            mapping[key.value] = self._node(next(self.events), (*path, key.value))
        merged = mapping.pop("<<") if isinstance(mapping.get("<<"), dict) else {}
        return {**merged, **mapping}

    def _children(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event
