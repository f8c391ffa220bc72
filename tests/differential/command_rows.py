"""Compares what a server says about each of its commands with what Redis says about it."""

from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from connection import Connection, Failure
from replies import Reply
from servers import Server

NAME = "command rows"
RECORDING = Path(__file__).with_suffix(".txt")


def record(server: Server) -> None:
    rows = sorted(_rows(server).items())
    RECORDING.write_text("".join(f"{name} {row}\n" for name, row in rows))


def check(server: Server) -> None:
    """Passes over the commands that only one side has."""
    recorded = dict(line.split(" ", 1) for line in RECORDING.read_text().splitlines())
    rows = _rows(server)
    shared = sorted(rows.keys() & recorded.keys())
    if not shared:
        raise Failure("the server has none of the recorded commands")
    differences = [f"{name}\nrecorded {recorded[name]}\nreceived {rows[name]}"
                   for name in shared if rows[name] != recorded[name]]
    if differences:
        raise Failure("\n".join(differences))


def _rows(server: Server) -> dict[str, str]:
    with closing(Connection(server.socket, protocol=3)) as connection:
        return dict(_describe(connection, connection.require(b"COMMAND")))


def _describe(connection: Connection, commands: Reply) -> Iterator[tuple[str, str]]:
    for command in commands.members:
        name, *facts, key_specs, subcommands = command.members
        docs = _fields(connection.require(b"COMMAND", b"DOCS", name.text).members[1])
        specs = key_specs._replace(members=tuple(map(_without_notes, key_specs.members)))
        parts = [docs.get(b"group"), docs.get(b"since"), *facts, specs, Reply(subcommands.kind)]
        yield name.text.decode(), " ".join(map(str, parts))
        yield from _describe(connection, subcommands)


def _fields(reply: Reply) -> dict[bytes, Reply]:
    return {name.text: value for name, value in zip(reply.members[::2], reply.members[1::2])}


def _without_notes(spec: Reply) -> Reply:
    has_notes = spec.members[0].text == b"notes"
    return spec._replace(members=spec.members[2:]) if has_notes else spec
