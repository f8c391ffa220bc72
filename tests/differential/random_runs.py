"""Sends the same seeded random commands to Larder and to Redis."""

from collections import deque
from dataclasses import dataclass
from random import Random

from connection import Failure
from contents import compare_contents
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
            with Session(larder, protocol) as ours, Session(redis, protocol) as theirs:
                self._compare_replies(ours, theirs, protocol)
                compare_contents(ours.control, theirs.control)

    def _compare_replies(self, larder: Session, redis: Session, protocol: int) -> None:
        random = Random(f"{self.family.name} {self.seed} {protocol}")
        history: deque[str] = deque(maxlen=HISTORY_SHOWN)
        for _ in range(DRAWS):
            strays = random.random() < OTHER_FAMILIES_SHARE
            family = random.choice(self.all_families) if strays else self.family
            for step in family.draw(random):
                history.append(str(step))
                ours, theirs = larder.play(step), redis.play(step)
                if ours and theirs and not step.agree(ours, theirs):
                    lines = [f"RESP{protocol}, ending with:", *history]
                    raise Failure("\n".join([*lines, f"redis  {theirs}", f"larder {ours}"]))
