"""A strict RESP2 and RESP3 client that keeps each reply's type."""

import select
import socket
from pathlib import Path

from replies import BRACKETS, Reply

PATIENCE_SECONDS = 30
NULLS = {
    2: {b"$-1": "nil", b"*-1": "nil-array", b"_": "nil-resp3"},
    3: {b"$-1": "nil-resp2", b"*-1": "nil-array", b"_": "nil"},
}


class Failure(Exception):
    """A server did not do what the test expects."""


class Connection:
    def __init__(self, path: Path, protocol: int = 2) -> None:
        self._protocol = protocol
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.settimeout(PATIENCE_SECONDS)
        try:
            self._socket.connect(str(path))
        except OSError:
            self._socket.close()
            raise
        self._input = self._socket.makefile("rb")
        if protocol == 3:
            self.require(b"HELLO", b"3")

    def send(self, *words: bytes) -> None:
        bulks = b"".join(b"$%d\r\n%s\r\n" % (len(word), word) for word in words)
        self._socket.sendall(b"*%d\r\n%s" % (len(words), bulks))

    def read(self) -> Reply:
        try:
            line = self._input.readline()
        except ConnectionResetError:
            line = b""
        if not line:
            return Reply("closed")
        if not line.endswith(b"\r\n"):
            raise Failure(f"malformed reply {line!r}")
        line = line[:-2]
        if line in NULLS[self._protocol]:
            return Reply(NULLS[self._protocol][line])
        kind, text = line[:1].decode("latin-1"), line[1:]
        if kind in ("+", "-", ":", ",", "#", "("):
            return Reply(kind, text)
        if kind in ("$", "=", "!") and text.isdigit():
            return Reply(kind, self._read_bulk(int(text)))
        if kind in BRACKETS and text.isdigit():
            count = int(text) * (2 if kind == "%" else 1)
            return Reply(kind, members=tuple(self.read() for _ in range(count)))
        raise Failure(f"malformed reply {line!r}")

    def require(self, *words: bytes) -> Reply:
        """Runs a command that must succeed."""
        self.send(*words)
        reply = self.read()
        if reply.kind in ("-", "closed"):
            raise Failure(f"{b' '.join(words)!r} gave {reply}")
        return reply

    def has_input(self) -> bool:
        return bool(select.select([self._socket], [], [], 0)[0])

    def close(self) -> None:
        """Returns once the server has let go of the client too."""
        with self._socket, self._input:
            try:
                self._socket.shutdown(socket.SHUT_WR)
                while self._socket.recv(65536):
                    pass
            except ConnectionError:
                pass

    def _read_bulk(self, length: int) -> bytes:
        bulk = self._input.read(length + 2)
        if bulk[length:] != b"\r\n":
            raise Failure(f"malformed bulk string {bulk[:100]!r}")
        return bulk[:length]
