"""What a suite yields, and how it is shown."""

from typing import NamedTuple

HEADING = f"{'':48}{'server':>10}{'peer':>10}{'figure':>9}  target"


class Row(NamedTuple):
    """`figure` is what the target judges: a ratio to the peer, or the server's own figure."""

    name: str
    ours: float
    theirs: float
    figure: float
    target: str = ""  # such as ">=1.4" or "<=0.75"

    def holds(self) -> bool:
        if not self.target:
            return True
        bound = float(self.target[2:])
        return self.figure >= bound if self.target.startswith(">=") else self.figure <= bound

    def __str__(self) -> str:
        sides = f"{self.ours:10.2f}{self.theirs:10.2f}" if self.ours or self.theirs else " " * 20
        verdict = "" if self.holds() else "  SHORT"
        return f"{self.name:48}{sides}{self.figure:9.2f}  {self.target}{verdict}"


def require(holds: bool, otherwise: str) -> None:
    """A figure counts only if the server really did the work."""
    if not holds:
        raise SystemExit(otherwise)
