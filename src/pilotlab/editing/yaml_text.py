"""Change YAML in place, so that its comments, order and layout stay as the pilot wrote them.

Only the text of what differs is replaced. A round trip through a library would lay the whole file
out anew, and move or lose the comments that follow an entry.
"""

import difflib
import re
from contextlib import suppress
from typing import Any

import yaml
from yaml import MappingNode, Node, ScalarNode, SequenceNode

from pilotlab.errors import InputError
from pilotlab.settings.yaml_file import parse_yaml

Splice = tuple[int, int, str]  # The text takes the place of what lies between the two positions.
_WIDTH = 100


class _Dumper(yaml.SafeDumper):
    """Every scalar is text, so only what would read as nothing needs quotes."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        letter: [resolver for resolver in resolvers if resolver[0].endswith((":null", ":merge"))]
        for letter, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }

    def ignore_aliases(self, data: Any) -> bool:
        return True


def with_data(text: str, data: Any) -> str:
    """Change `text` so that it reads as `data`, which holds only texts, lists and mappings."""
    text = text.removesuffix("\n") + "\n" if text.strip() else ""
    old = parse_yaml("", text).data
    editor = _Editor(text)
    if editor.root and (splices := editor.splices(editor.root, old, data)) is not None:
        changed = text
        for start, end, new in sorted(splices, key=lambda splice: splice[:2])[::-1]:
            changed = changed[:start] + new + changed[end:]
        with suppress(InputError):  # An alias may have changed with its anchor.
            if parse_yaml("", changed).data == data:
                return changed
    return editor.comments_in(0, len(text), 0) + _lines(data, 0)


def _inline(data: Any) -> str:
    options: dict[str, Any] = {"allow_unicode": True, "sort_keys": False, "width": 10**9}
    return str(yaml.dump([data], Dumper=_Dumper, default_flow_style=True, **options)).strip()[1:-1]


def _lines(data: Any, indent: int) -> str:
    """Write data as a block. An entry or a list of names that fits a line gets one line."""
    margin = " " * indent
    lines = []
    if isinstance(data, list):
        for item in data:
            if isinstance(item, dict) and len(_inline(item)) > _WIDTH - indent:
                lines.append(f"{margin}- {_lines(item, indent + 2).lstrip()}")
            else:
                lines.append(f"{margin}- {_inline(item)}\n")
    for key, value in data.items() if isinstance(data, dict) else ():
        is_list = isinstance(value, list)
        is_plain = is_list and all(isinstance(item, str) for item in value)
        if (
            not value
            or isinstance(value, str)
            or (is_plain and len(_inline(value)) < _WIDTH - indent)
        ):
            lines.append(f"{margin}{_inline(key)}: {_inline(value)}\n")
        else:
            inner_indent = indent if is_list else indent + 2
            lines.append(f"{margin}{_inline(key)}:\n{_lines(value, inner_indent)}")
    return "".join(lines)


class _Editor:
    def __init__(self, text: str) -> None:
        self.text = text
        plain = text.replace("\u00a0", " ")
        self.root = yaml.compose(plain, yaml.BaseLoader)
        masked = list(plain)
        for token in yaml.scan(plain, yaml.BaseLoader):
            if isinstance(token, yaml.ScalarToken):
                start, end = token.start_mark.index, token.end_mark.index
                masked[start:end] = re.sub(r"[^\n]", "x", plain[start:end])
        # Scalars are masked here, so that a # or a - is never part of a text.
        self.masked = "".join(masked)
        self.marks = re.sub("#.*", lambda comment: " " * len(comment[0]), self.masked)

    def splices(self, node: Node, old: Any, new: Any) -> list[Splice] | None:
        """Return the splices that change a node, or None if it cannot be changed in place."""
        if old == new:
            return []
        start, end = node.start_mark.index, node.end_mark.index
        if isinstance(node, ScalarNode):
            is_simple = isinstance(new, str) and old is not None and node.style not in ("|", ">")
            return [(start, end, _inline(new))] if is_simple else None
        assert isinstance(node, MappingNode | SequenceNode)
        if not new or not old or type(old) is not type(new) or len(old) != len(node.value):
            return None
        if node.flow_style:
            return self._in_brackets(node, old, new)
        if isinstance(node, MappingNode):
            return self._of_mapping(node, old, new)
        return self._of_sequence(node, old, new)

    def _in_brackets(self, node: Node, old: Any, new: Any) -> list[Splice] | None:
        start, end = node.start_mark.index, node.end_mark.index
        parts = []
        if isinstance(old, dict) and list(old) == list(new):
            parts = [
                self.splices(value, old[key.value], new[key.value]) for key, value in node.value
            ]
        elif isinstance(old, list) and len(old) == len(new):
            parts = list(map(self.splices, node.value, old, new))
        if parts and None not in parts:
            return [splice for part in parts for splice in part or ()]
        is_short = len(_inline(new)) < 2 * _WIDTH and "#" not in self.masked[start:end]
        return [(start, end, _inline(new))] if is_short else None

    def _of_mapping(
        self, node: Node, old: dict[str, Any], new: dict[str, Any]
    ) -> list[Splice] | None:
        indent = node.value[0][0].start_mark.column
        splices = []
        for key, value in node.value:
            name, start = key.value, key.start_mark.index - indent
            if name not in old:  # It is a merge key.
                return None
            in_place = self.splices(value, old[name], new[name]) if name in new else None
            # The key follows a dash on its line, so the line cannot be replaced.
            if in_place is None and self.text[start : start + indent].strip():
                return None
            kept = {name: new[name]} if name in new else {}
            splices += (
                [self._replaced(start, value, kept, indent)] if in_place is None else in_place
            )
        for name in (name for name in new if name not in old):
            # A starter file shows each key in a comment, and that is where it belongs.
            example = re.search(rf"(?m)^# {re.escape(name)}:.*\n(?:# [ -].*\n)*", self.masked)
            place = example.end() if example and node is self.root else self._end_of(node)
            splices.append((place, place, _lines({name: new[name]}, indent)))
        return splices

    def _of_sequence(self, node: Node, old: list[Any], new: list[Any]) -> list[Splice]:
        dashes = [self.marks.rindex("-", 0, child.start_mark.index) for child in node.value]
        starts = [self.text.rfind("\n", 0, dash) + 1 for dash in dashes]
        indent = dashes[0] - starts[0]
        splices = []
        matcher = difflib.SequenceMatcher(None, list(map(repr, old)), list(map(repr, new)), False)
        for _, first, last, new_first, new_last in matcher.get_opcodes():
            added = new[new_first:new_last]
            for i in range(first, last):
                item, added = added[:1], added[1:]
                in_place = self.splices(node.value[i], old[i], item[0]) if item else None
                whole = (
                    [self._replaced(starts[i], node.value[i], item, indent)]
                    if in_place is None
                    else []
                )
                splices += in_place or whole
            if added:
                place = self._end_of(node.value[last - 1]) if last else starts[0]
                splices.append((place, place, _lines(added, indent)))
        return splices

    def _replaced(self, start: int, last: Node, data: Any, indent: int) -> Splice:
        end = self._end_of(last)
        return start, end, self.comments_in(start, end, indent) + _lines(data, indent)

    def _end_of(self, node: Node) -> int:
        """Return the position after a node's last line.

        The parser's own end of a block lies beyond the comments that follow it.
        """
        while isinstance(node, MappingNode | SequenceNode) and not node.flow_style:
            node = node.value[-1][1] if isinstance(node, MappingNode) else node.value[-1]
        return self.text.index("\n", len(self.text[: node.end_mark.index].rstrip())) + 1

    def comments_in(self, start: int, end: int, indent: int) -> str:
        found = re.compile("#.*").finditer(self.masked, start, end)
        return "".join(
            f"{' ' * indent}{self.text[match.start() : match.end()]}\n" for match in found
        )
