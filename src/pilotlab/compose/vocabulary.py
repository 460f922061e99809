"""Puts a comparison's own words in place of the templates' general ones.

Only what a template says passes through here. Names and the pilot's prose never do.
"""

import re

from pilotlab.settings.comparison import Comparison

_OF_A_ROUND = {
    "artefact": "item",
    "pilot": "provider",
    "reference value": "assigned value",
    "comparison": "round",
    "draft": "preliminary report",
}


class Vocabulary:
    def __init__(self, comparison: Comparison) -> None:
        words = dict(_OF_A_ROUND) if comparison.is_proficiency else {}
        self._words = words | {f"{word}s": plural_of(own) for word, own in words.items()}
        if names := comparison.artefact_name:
            self._words |= {"artefact": names[0], "artefacts": (*names, plural_of(names[0]))[1]}
        # Labels such as `{#sec:artefacts}` and `@tab:artefact-model` are no words.
        any_word = "|".join(self._words)
        self._pattern = re.compile(
            rf"(?i)(?<![\w:/-])(?<!interlaboratory )(an?\s+)?({any_word})(?![\w-])"
        )

    def __call__(self, text: str) -> str:
        return self._pattern.sub(self._replacement, text) if self._words else text

    def _replacement(self, match: re.Match[str]) -> str:
        word = self._words[match[2].lower()]
        words = f"{_article_of(word)} {word}" if match[1] else word
        return words[0].upper() + words[1:] if match[0][0].isupper() else words


def plural_of(word: str) -> str:
    if re.search("[^aeiou]y$", word):
        return f"{word[:-1]}ies"
    return word + ("es" if re.search("(s|x|ch|sh)$", word) else "s")


def _article_of(word: str) -> str:
    """An abbreviation such as SPRT goes by the name of its first letter."""
    vowel = "[AEFHILMNORSX]" if word[:2].isupper() else "(?i)[aeio]|u(?!ni|s[eu])"
    return "an" if re.match(vowel, word) else "a"
