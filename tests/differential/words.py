"""Byte strings as case files write them: bare, "quoted", or "repeated"*100."""

import re

QUOTED = r'"(?:[^"\\]|\\.)*"(?:\*\d+)?'
ESCAPES = {'"': '\\"', "\\": "\\\\", "\n": "\\n", "\r": "\\r", "\t": "\\t"}
SHORTEST_REPEATED = 40


def read_word(text: str) -> bytes:
    if not re.fullmatch(QUOTED, text):
        if '"' in text:
            raise ValueError(f"unbalanced quotes in {text}")
        return text.encode()
    body, _, repeat = text[1:].rpartition('"')
    word = body.encode().decode("unicode_escape").encode("latin-1")
    return word * int(repeat[1:]) if repeat else word


def split_words(line: str) -> list[str]:
    return re.findall(rf"{QUOTED}|\S+", line)


def quote(word: bytes) -> str:
    if len(word) >= SHORTEST_REPEATED:
        period = (word + word).index(word, 1)
        if period < len(word):
            return f"{quote(word[:period])}*{len(word) // period}"
    return '"' + "".join(_escape(chr(byte)) for byte in word) + '"'


def quote_if_needed(word: bytes) -> str:
    return word.decode() if re.fullmatch(rb"[\w.+*-]{1,99}", word) else quote(word)


def _escape(letter: str) -> str:
    if letter in ESCAPES:
        return ESCAPES[letter]
    return letter if " " <= letter <= "~" else f"\\x{ord(letter):02x}"
