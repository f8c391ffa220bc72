"""Turns the templates in generators/ into random steps. README.md gives their grammar."""

import re
import runpy
from dataclasses import dataclass
from pathlib import Path
from random import Random

from steps import Step, parse_step
from words import QUOTED, split_words

# What every family may use. There are few keys, so that commands meet.
COMMON_WORDS = {
    "key": r'a b c d e key:1 key:2 "" "\x00\xff\r\n" "long"*70',
    "value": r'x hello "" "two words" "\x00\xfe\n" 0 7 -3 1.5 007 "ab"*30 "v"*300',
    "integer": "0 1 -1 2 10 -100 4294967296 9223372036854775807 -9223372036854775808",
    "index": "0 1 2 3 5 50 -1 -2 -3 -50",
    "pattern": r'* ? key:* *e* [a-c] [^a]* *:[12] a "\\a" nothing',
    # No lifetime may end during a run, and no absolute one comes near a relative one.
    "seconds": "100000 200000 9000000",
    "milliseconds": "100000000 300000000",
    "unix-seconds": "32000000000 33000000000 34000000000",
    "unix-milliseconds": "32000000000000 33000000000499 33000000000500",
}

# None of these is a number that could be taken for a short lifetime or a count.
JUNK = [b"", b"junk", b"1x", b" 1", b"--1", b"99999999999999999999x"]
DAMAGED_SHARE = 0.1
CLOSERS = {"(": ")", "[": "]"}


@dataclass
class Family:
    name: str
    templates: list[str]
    words: dict[str, list[str]]

    def draw(self, random: Random) -> list[Step]:
        template = random.choice(self.templates)
        text = " ".join(_Expansion(self, random).of(template.removeprefix("!")))
        steps = [parse_step(line) for line in text.split(" ; ")]
        if not template.startswith("!") and random.random() < DAMAGED_SHARE:
            _damage(random.choice(steps).words, random)
        return steps


def load_family(path: Path) -> Family:
    module = runpy.run_path(str(path))
    words = COMMON_WORDS | module.get("WORDS", {})
    choices = {name: split_words(text) for name, text in words.items()}
    return Family(path.stem, module["TEMPLATES"], choices)


def _damage(words: list[bytes], random: Random) -> None:
    way = random.choice(["add", "drop", "replace"])
    if way == "add" or len(words) == 1:
        words.append(random.choice(JUNK))
    elif way == "drop":
        words.pop()
    else:
        words[random.randrange(1, len(words))] = random.choice(JUNK)


class _Expansion:
    def __init__(self, family: Family, random: Random) -> None:
        self._words = family.words
        self._random = random
        self._last_drawn: dict[str, str] = {}

    def of(self, template: str) -> list[str]:
        return self._expand(re.findall(rf"{QUOTED}|\.\.\.|[][()|]|<[^>]+>|[^][()|\s]+", template))

    def _expand(self, tokens: list[str]) -> list[str]:
        items = self._random.choice(_alternatives(tokens))
        words: list[str] = []
        for item, following in zip(items, items[1:] + [[]]):
            for _ in range(self._random.randint(1, 4) if following == ["..."] else 1):
                words += self._expand_item(item)
        return words

    def _expand_item(self, item: list[str]) -> list[str]:
        first = item[0]
        if first == "..." or (first == "[" and self._random.random() < 0.5):
            return []
        if first in CLOSERS:
            return self._expand(item[1:-1])
        if first.startswith("<="):
            return [self._last_drawn[first[2:-1]]]
        if first.startswith("<"):
            name = first[1:-1]
            self._last_drawn[name] = self._random.choice(self._words[name])
            return [self._last_drawn[name]]
        return item


def _alternatives(tokens: list[str]) -> list[list[list[str]]]:
    """Splits at each outermost `|`, into items: one token, or a whole bracketed group."""
    alternatives: list[list[list[str]]] = [[]]
    depth = 0
    for token in tokens:
        if depth > 0:
            alternatives[-1][-1].append(token)
        elif token == "|":
            alternatives.append([])
        else:
            alternatives[-1].append([token])
        depth += (token in CLOSERS) - (token in CLOSERS.values())
    return alternatives
