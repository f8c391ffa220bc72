"""Case files: reading them, checking a server against them, and recording their replies."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from connection import Failure
from replies import Reply, parse_reply
from servers import Server, Session
from steps import Step, parse_step
from words import QUOTED

TAGS = {"valkey", "larder", "resp2", "resp3"}
RESP3_PREFIX = "    resp3"


@dataclass
class Exchange:
    step: Step
    request: str  # as the file writes it
    line_number: int
    replies: dict[int, Reply]  # by protocol; RESP3's only if it differs

    def expected(self, protocol: int) -> Reply | None:
        return self.replies.get(protocol, self.replies.get(2))

    def lines(self) -> list[str]:
        lines = [f"{self.request} => {self.replies[2]}" if self.replies else self.request]
        return lines + ([f"{RESP3_PREFIX} => {self.replies[3]}"] if 3 in self.replies else [])


@dataclass
class Case:
    path: Path
    title: str
    tags: set[str]
    exchanges: list[Exchange] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.path.stem}: {self.title}"

    @property
    def source(self) -> str:
        """The server whose replies the case holds."""
        return next((name for name in ("valkey", "larder") if name in self.tags), "redis")

    @property
    def protocols(self) -> list[int]:
        return [number for number in (2, 3) if f"resp{number}" in self.tags] or [2, 3]

    def check(self, server: Server) -> None:
        for protocol in self.protocols:
            with Session(server, protocol) as session:
                for exchange in self.exchanges:
                    self._check_exchange(session, exchange, protocol)

    def record(self, server: Server) -> None:
        """Keeps each reply that still agrees, so that recording again changes nothing."""
        for slot, protocol in enumerate(self.protocols, start=2):
            with Session(server, protocol) as session:
                for exchange in self.exchanges:
                    _record_reply(exchange, slot, session.play(exchange.step))

    def _check_exchange(self, session: Session, exchange: Exchange, protocol: int) -> None:
        place = f"{self.path.name}:{exchange.line_number}, RESP{protocol}: {exchange.request}"
        try:
            reply = session.play(exchange.step)
        except (Failure, OSError) as problem:
            raise Failure(f"{place}\n{problem}") from None
        expected = exchange.expected(protocol)
        if reply and not (expected and exchange.step.agree(expected, reply)):
            raise Failure(f"{place}\nrecorded {expected or 'nothing yet'}\nreceived {reply}")


def _record_reply(exchange: Exchange, slot: int, reply: Reply | None) -> None:
    replies, agree = exchange.replies, exchange.step.agree
    if reply is None:
        replies.clear()
    elif slot == 3 and agree(replies[2], reply):
        replies.pop(3, None)
    elif slot not in replies or not agree(replies[slot], reply):
        replies[slot] = reply


class CaseFile:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.cases: list[Case] = []
        self._parts: list[str | Exchange] = []
        for number, line in enumerate(path.read_text().splitlines(), start=1):
            try:
                self._read_line(line, number)
            except ValueError as problem:
                raise Failure(f"{path}:{number}: {problem}") from None

    def save(self) -> None:
        lines: list[str] = []
        for part in self._parts:
            lines += [part] if isinstance(part, str) else part.lines()
        self.path.write_text("\n".join(lines) + "\n")

    def _read_line(self, line: str, number: int) -> None:
        if line.startswith("== "):
            self._open_case(line[3:])
        if line.startswith(("== ", "#")) or not line.strip():
            self._parts.append(line)
            return
        if not self.cases:
            raise ValueError("a step comes before the first case")
        request, notation = _split_at_arrow(line)
        exchanges = self.cases[-1].exchanges
        if request == RESP3_PREFIX and exchanges:
            exchanges[-1].replies[3] = parse_reply(notation)
            return
        replies = {2: parse_reply(notation)} if notation else {}
        exchanges.append(Exchange(parse_step(request), request, number, replies))
        self._parts.append(exchanges[-1])

    def _open_case(self, heading: str) -> None:
        words = heading.split()
        tags = {word[1:] for word in words if word.startswith("@")}
        if tags - TAGS:
            raise ValueError(f"a case's tags are among {sorted(TAGS)}")
        title = " ".join(word for word in words if not word.startswith("@"))
        self.cases.append(Case(self.path, title, tags))


def _split_at_arrow(line: str) -> tuple[str, str]:
    for match in re.finditer(f"{QUOTED}| =>", line):
        if match[0] == " =>":
            return line[:match.start()].rstrip(), line[match.end():].strip()
    return line.rstrip(), ""
