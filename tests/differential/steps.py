"""One step of a conversation with a server, and how its replies are compared."""

from dataclasses import dataclass, field

from replies import BRACKETS, Reply
from words import quote_if_needed, read_word, split_words

MARKERS = {"unordered", "pairs", "shape", "type", "send", "blocks", "read", "close", "any-events"}
NUMERIC_MARKERS = {"within", "sleep"}


@dataclass
class Step:
    words: list[bytes]
    connection: str = "a"
    markers: dict[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return " ".join(map(quote_if_needed, self.words))

    @property
    def has_reply(self) -> bool:
        return not self.markers.keys() & {"send", "blocks", "close"}

    def agree(self, one: Reply, other: Reply) -> bool:
        """Whether two replies are the same, as far as the markers ask."""
        tolerance = self.markers.get("within", 0)
        return _close(self._essence(one), self._essence(other), tolerance)

    def _essence(self, reply: Reply) -> Reply:
        if reply.kind == "-":
            return reply
        if "type" in self.markers:
            return Reply(reply.kind)
        if reply.kind not in BRACKETS:
            return Reply(reply.kind) if "shape" in self.markers else reply
        members = [self._essence(member) for member in reply.members]
        nested = [member.kind in BRACKETS for member in members]
        if "unordered" in self.markers and (all(nested) or not any(nested)):
            members.sort()
        if "pairs" in self.markers:
            members = _sort_pairs(reply.kind, members)
        return Reply(reply.kind, members=tuple(members))


def parse_step(line: str) -> Step:
    """Reads `[connection:] [@marker ...] [word ...]`."""
    tokens = split_words(line)
    step = Step([])
    if tokens and tokens[0].endswith(":"):
        step.connection = tokens.pop(0)[:-1]
    while tokens and tokens[0].startswith("@"):
        name, _, number = tokens.pop(0)[1:].partition("=")
        if name not in (NUMERIC_MARKERS if number else MARKERS):
            raise ValueError(f"@{name} is unknown, or is wrong in taking a number or not")
        step.markers[name] = float(number or 0)
    step.words = [read_word(token) for token in tokens]
    if bool(step.words) == bool(step.markers.keys() & {"read", "close"}):
        raise ValueError("a step has either a command, or @read or @close")
    return step


def _sort_pairs(kind: str, members: list[Reply]) -> list[Reply]:
    nested = [member.kind in BRACKETS for member in members]
    if kind != "%" and any(nested):
        return sorted(members) if all(nested) else members
    pairs = sorted(members[i:i + 2] for i in range(0, len(members), 2))
    return [member for pair in pairs for member in pair]


def _close(one: Reply, other: Reply, tolerance: float) -> bool:
    if one == other:
        return True
    if not tolerance or one.kind != other.kind or len(one.members) != len(other.members):
        return False
    if one.members:
        return all(_close(a, b, tolerance) for a, b in zip(one.members, other.members))
    try:
        a, b = float(one.text), float(other.text)
    except ValueError:
        return False
    # A negative integer is a code, as in the replies of TTL.
    return abs(a - b) <= tolerance and (one.kind != ":" or min(a, b) >= 0)
