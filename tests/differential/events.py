"""Collects a server's keyspace notifications."""

from itertools import groupby

from connection import Connection, Failure
from replies import Reply
from servers import Server, Session
from steps import parse_step


def without_misses(events: list[str]) -> list[str]:
    return [event for event in events if ":keymiss " not in event]


def _sort_misses(events: list[str]) -> list[str]:
    """SORT looks keys up in a collection's own order, which for a table is arbitrary."""
    runs = groupby(events, lambda event: ":keymiss " in event)
    return [event for missed, run in runs for event in (sorted(run) if missed else run)]


class EventListener:
    """Turns on every class of event for as long as the session lasts."""

    def __init__(self, server: Server, session: Session) -> None:
        session.play(parse_step("CONFIG SET notify-keyspace-events EAnm"))
        self._connection = Connection(server.socket)
        self._connection.require(b"PSUBSCRIBE", b"__keyevent@*")

    def take(self) -> list[str]:
        """The events since the last call, in order. They all come before the answer to a PING."""
        events = []
        reply = self._connection.require(b"PING")
        while reply.members[:1] == (Reply("$", b"pmessage"),):
            _, _, channel, key = reply.members
            events.append(f"{channel.text.decode().removeprefix('__keyevent')} {key}")
            reply = self._connection.read()
        if reply.members[:1] != (Reply("$", b"pong"),):
            raise Failure(f"a subscriber was sent {reply}")
        return _sort_misses(events)

    def close(self) -> None:
        self._connection.close()
