"""Searches what a coded version says for any distinctive part of a participant's name or address.

Whole names are replaced by codes or refused elsewhere. A part may be an ordinary word, so a hit is
shown in its sentence, and the pilot decides.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import cache

from pilotlab.errors import Problem
from pilotlab.fixes import Fix, Quoted, Remedy
from pilotlab.folder import SETTINGS
from pilotlab.product import TEMPLATES
from pilotlab.settings.comparison import Comparison

_WORD = re.compile(r"[^\W\d_]+")
_SENTENCE_END = re.compile(r"(?<=[.!?])\s+(?=[^a-z])|\n")
_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])")
_LETTERS = {"ä": "ae", "ö": "oe", "ü": "ue", "å": "aa", "ø": "oe"}
_SPELT_OUT = str.maketrans(_LETTERS | {sign.upper(): two.title() for sign, two in _LETTERS.items()})
_ADDRESS = re.compile(r"\S+@\S+\w|\+\d[\d ()/-]{7,}\d")  # of mail, or a telephone number
_SHORTEST = 3
_MOST_SHARING = 2  # A word that more participants have in their names tells nobody apart.
_USUAL_IN_NAMES = """
    lab labs labor laboratories laboratoire laboratorio laboratorium institute institut instituto
    istituto national nacional nationale nazionale federal central centre center centro metrology
    metrologia metrologie standards bureau office agency authority department division university
    research science sciences technology technical services service testing analytical analytics
    calibration quality company group international limited ltd inc llc corp gmbh sarl spa srl
    des del della der die und fur for the and com org net gov edu www info mail street road prof
"""


def name_hits(
    comparison: Comparison, laboratories: Iterable[str], texts: Iterable[tuple[str, str]]
) -> Iterator[Problem]:
    """`texts` are the sources of the words, each with its text."""
    parts = _distinctive_parts(comparison, laboratories)
    harmless = [_folded(" ".join(phrase.split())).casefold() for phrase in comparison.harmless]
    seen = set()
    for source, text in texts if parts else ():
        for sentence in (" ".join(part.split()) for part in _SENTENCE_END.split(text)):
            folded = _folded(sentence)
            for word in _words_in(folded):
                # A word as short as a sign counts only as it is written.
                name = parts.get(word if len(word) == _SHORTEST else word.casefold())
                if not name or (word, sentence) in seen:
                    continue
                seen.add((word, sentence))
                if not any(
                    word.casefold() in phrase and phrase in folded.casefold() for phrase in harmless
                ):
                    yield _hit(source, word, name, sentence)


def part_remover(comparison: Comparison, laboratories: Iterable[str]) -> Callable[[str], str]:
    """Return a function that blanks addresses and parts of names, also those with an ending."""
    parts = _distinctive_parts(comparison, laboratories)

    def blanked(match: re.Match[str]) -> str:
        word = _folded(match[0])
        stems = (word.casefold()[: len(word) - cut] for cut in range(3))
        is_part = word in parts or any(len(stem) > _SHORTEST and stem in parts for stem in stems)
        return "…" if is_part else match[0]

    return lambda text: _WORD.sub(blanked, _ADDRESS.sub("…", text))


def _words_in(text: str) -> list[str]:
    """Words that were run together, as in AcmeLab, count whole and apart."""
    return list(dict.fromkeys(_WORD.findall(f"{text} {_JOINT.sub(' ', text)}")))


def _hit(source: str, word: str, name: str, sentence: str) -> Problem:
    fix = Fix("It gives nobody away", {"harmless": [Quoted(sentence)]})
    return Problem(
        source,
        "",
        f"'{word}' may give {name} away, in: {sentence}",
        Remedy("Reword it. If it gives nobody away, add ", fix, f" to {SETTINGS}."),
        code="name-may-leak",
    )


def _distinctive_parts(comparison: Comparison, laboratories: Iterable[str]) -> dict[str, str]:
    """Return the participant behind each part. The pilot is named anyway."""
    words = {}
    for name in dict.fromkeys([comparison.pilot, *laboratories]):
        entry = comparison.participant(name)
        text = " ".join([entry.id, entry.name, *entry.aliases, entry.contact])
        text = _folded(f"{text} {unicodedata.normalize('NFC', text).translate(_SPELT_OUT)}")
        found = (word for word in _WORD.findall(text) if len(word) >= _SHORTEST)
        words[name] = {word if len(word) == _SHORTEST else word.casefold() for word in found}
    counts = Counter(word for parts in words.values() for word in parts)
    # What the round is about, such as water, is in its title without a capital.
    subject = " ".join([comparison.title, comparison.quantity or ""])
    ordinary = _ordinary_words() | set(filter(str.islower, _WORD.findall(_folded(subject))))
    of_pilot = words.pop(comparison.pilot)
    return {
        word: name
        for name, parts in words.items()
        for word in parts - of_pilot
        if counts[word] <= _MOST_SHARING and word.casefold() not in ordinary
    }


@cache
def _ordinary_words() -> set[str]:
    """A word that every report may use anyway cannot be kept out of one."""
    texts = [_USUAL_IN_NAMES, *(path.read_text("utf-8") for path in TEMPLATES.rglob("*.md"))]
    return set(_WORD.findall(" ".join(texts).casefold()))


def _folded(text: str) -> str:
    """People leave accents out, so they do not count."""
    return "".join(
        sign for sign in unicodedata.normalize("NFKD", text) if not unicodedata.combining(sign)
    )
