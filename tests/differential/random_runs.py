"""Sends the same seeded random commands to Larder and to Redis.

It compares their replies, their keyspace notifications, and in the end their data.
"""

from collections import deque
from contextlib import closing
from dataclasses import dataclass
from random import Random

from connection import Failure
from contents import compare_contents
from events import EventListener, without_misses
from replies import without_zero_signs
from servers import Server, Session
from templates import Family

DRAWS = 2000
OTHER_FAMILIES_SHARE = 0.2
HISTORY_SHOWN = 15


@dataclass
class RandomRun:
    family: Family
    all_families: list[Family]
    seed: int

    @property
    def name(self) -> str:
        return f"random {self.family.name}: seed {self.seed}"

    def check(self, larder: Server, redis: Server) -> None:
        for protocol in (2, 3):
            with (
                Session(larder, protocol) as ours,
                Session(redis, protocol) as theirs,
                closing(EventListener(larder, ours)) as our_events,
                closing(EventListener(redis, theirs)) as their_events,
            ):
                self._compare_steps((ours, theirs), (our_events, their_events), protocol)
                compare_contents(ours.control, theirs.control)

    def _compare_steps(
        self, sessions: tuple[Session, ...], listeners: tuple[EventListener, ...], protocol: int
    ) -> None:
        random = Random(f"{self.family.name} {self.seed} {protocol}")
        history: deque[str] = deque(maxlen=HISTORY_SHOWN)
        for _ in range(DRAWS):
            strays = random.random() < OTHER_FAMILIES_SHARE
            family = random.choice(self.all_families) if strays else self.family
            for step in family.draw(random):
                history.append(str(step))
                ours, theirs = (session.play(step) for session in sessions)
                if ours and theirs and not step.agree(*map(without_zero_signs, (ours, theirs))):
                    raise _difference(protocol, history, ours, theirs)
                if "send" in step.markers:
                    continue  # It may not have run yet.
                our_events, their_events = (listener.take() for listener in listeners)
                if theirs and theirs.kind == "-":  # Larder may give up after fewer lookups.
                    our_events, their_events = map(without_misses, (our_events, their_events))
                if our_events != their_events and "any-events" not in step.markers:
                    raise _difference(protocol, history, our_events, their_events)


def _difference(protocol: int, history: deque[str], ours: object, theirs: object) -> Failure:
    lines = [f"RESP{protocol}, ending with:", *history, f"redis  {theirs}", f"larder {ours}"]
    return Failure("\n".join(lines))
