"""Runs the templates and the pilot's text in Jinja's sandbox."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import jinja2
from markupsafe import Markup

from pilotlab.compose import wording
from pilotlab.compose.markdown import MarkdownReader
from pilotlab.compose.setting_words import setting_name, setting_value
from pilotlab.compose.slots import Slots
from pilotlab.document.model import Block, Inlines, plain
from pilotlab.document.templates import TemplateSet, mistakes_named
from pilotlab.errors import UnlocatedError
from pilotlab.quantities.notation import Notation


class Composer:
    """Turns Markdown templates into blocks."""

    def __init__(self, templates: TemplateSet, notation: Notation) -> None:
        self.templates = templates
        self.notation = notation
        self.slots = Slots()
        self.shorten: Callable[[list[Any], str], list[Any]] = lambda items, _: items
        self.in_own_words: Callable[[str], str] = str
        self.readers: list[MarkdownReader] = []
        self.environment = templates.environment(
            autoescape=True,  # Escaping tells a macro's Markdown from a value.
            finalize=jinja2.pass_context(lambda _, value: self._printed(value)),
            # `{#` opens a label in Markdown, so comments are written as in HTML.
            comment_start_string="<!--",
            comment_end_string="-->",
        )
        self.environment.filters |= {
            "listed": self._listed,
            "separated": wording.separated,
            "counted": wording.counted,
            "result_count": wording.result_count,
            "sentence": wording.sentence,
            "capitalised": wording.capitalised,
            "uncapitalised": wording.uncapitalised,
            "as_words": wording.as_words,
            "in_own_words": lambda words: self.in_own_words(words),
            "setting_name": lambda name: self.in_own_words(setting_name(name)),
            "setting_value": lambda *given: self.in_own_words(setting_value(*given)),
        }
        self.environment.globals["plural"] = wording.plural

    def provide(self, **values: object) -> None:
        self.environment.globals |= values

    def blocks(self, name: str, **values: object) -> list[Block]:
        template = self.templates.find(name)
        reader = MarkdownReader(
            template.name, template.text, self.slots, self.templates, self.notation
        )
        self.readers.append(reader)
        try:
            with mistakes_named():
                source = self.environment.get_template(name).render(values)
                return reader.read(
                    source if name.startswith("text/") else self.in_own_words(source)
                )
        finally:
            self.readers.pop()

    def inline(self, markdown: str) -> Inlines:
        """Read Markdown from the template that is running, such as a caption."""
        return self.readers[-1].inline(self.in_own_words(markdown))

    def line(self, name: str, **values: object) -> list[str]:
        """Return the paragraphs of a template as plain text."""
        return [plain(getattr(block, "content", [])) for block in self.blocks(name, **values)]

    def _printed(self, value: object) -> Markup:
        if isinstance(value, jinja2.Undefined):
            # An unknown name raises here, while an `if` with no `else` is empty.
            return Markup(str(value))
        if callable(value) and not isinstance(value, Markup):
            raise UnlocatedError(
                "a live value lacks its brackets.", 'Write it like reference("5 µm").'
            )
        if isinstance(value, float | Decimal):
            value = self.notation.plain(value)
        return self.slots.hold(value)

    def _listed(self, items: Iterable[Any], most: int = 0, joiner: str = "and") -> Markup:
        """Write `A, B and C`, with semicolons if a name holds a comma."""
        items = self.shorten(list(items), joiner)
        comma = "; " if len(items) > 2 and any(", " in str(item) for item in items) else ", "
        return Markup(
            wording.listed([self.slots.hold(item) for item in items], most, joiner, comma)
        )
