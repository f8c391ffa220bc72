"""Replies, and the one-line notation that keeps their exact types and bytes."""

from __future__ import annotations

import re
from typing import NamedTuple

from words import QUOTED, quote, quote_if_needed, read_word

BRACKETS = {"*": ("[", "]"), "~": ("~[", "]"), ">": (">[", "]"), "%": ("{", "}")}
NAMED = ("nil", "nil-array", "nil-resp2", "nil-resp3", "closed")


class Reply(NamedTuple):
    kind: str  # the type's first byte in the protocol, or one of NAMED
    text: bytes = b""
    members: tuple[Reply, ...] = ()  # a map's keys and values alternate

    def __str__(self) -> str:
        if self.kind in BRACKETS:
            opening, closing = BRACKETS[self.kind]
            return opening + " ".join(map(str, self.members)) + closing
        if self.kind in NAMED:
            return self.kind
        if self.kind == "$":
            return quote(self.text)
        if self.kind == ":":
            return self.text.decode()
        if self.kind == "-":
            return "-" + quote(self.text)
        return self.kind + quote_if_needed(self.text)


def without_zero_signs(reply: Reply) -> Reply:
    """Whether a score of -0 stays so depends on the forms that its set has had, which may differ.
    Random runs overlook it; recorded cases do not."""
    text = b"0" if reply.text == b"-0" else reply.text
    return Reply(reply.kind, text, tuple(map(without_zero_signs, reply.members)))


def parse_reply(notation: str) -> Reply:
    tokens = re.findall(rf"[~>]?\[|[\]{{}}]|[^\s\]}}\x22]?{QUOTED}|[^\s\]}}]+", notation)
    tokens.reverse()
    try:
        reply = _take_reply(tokens)
    except IndexError:
        raise ValueError("the reply is incomplete") from None
    if tokens:
        raise ValueError(f"{tokens[-1]} follows the reply")
    return reply


def _take_reply(tokens: list[str]) -> Reply:
    token = tokens.pop()
    for kind, (opening, closing) in BRACKETS.items():
        if token == opening:
            members = []
            while tokens[-1] != closing:
                members.append(_take_reply(tokens))
            tokens.pop()
            return Reply(kind, members=tuple(members))
    if token in NAMED:
        return Reply(token)
    if re.fullmatch(r"-?\d+", token):
        return Reply(":", token.encode())
    if token[0] == '"':
        return Reply("$", read_word(token))
    if token[0] in "+-,#(=!":
        return Reply(token[0], read_word(token[1:]))
    raise ValueError(f"{token} is not a reply")
