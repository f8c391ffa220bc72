"""The suite about staying inside maxmemory and TTLs."""

import time
from argparse import Namespace
from contextlib import suppress
from typing import Iterator

from client import Client, ReplyError, encode
from harness import Server
from report import Row, require

MB = 1 << 20


def lingering_keys(command: str) -> float:
    lasting, brief = 1_000_000, 50_000
    with Server(command) as server:
        server.fill(lasting, 32, ttl=3600)
        server.fill(brief, 32, first=lasting, ttl=1)
        time.sleep(1.3)
        lingering: int = server.call("DBSIZE") - lasting
        require(not server.load("run", "get", 10, 64, lasting, 32, 0.5)["nils"],
                "live keys were lost")
        return 100 * lingering / brief


def resident_under_churn(command: str) -> float:
    with Server(command, "--maxmemory", "200mb", "--maxmemory-policy", "allkeys-random") as server:
        peak = 0
        for phase, size in enumerate((60, 900, 200, 3000)):
            count = 25 * MB // (size + 60)
            for step in range(10):
                server.fill(count, size, first=phase * 10**8 + step * count)
                peak = max(peak, server.resident_bytes())
        held = sum(server.call.pipeline(("STRLEN", key) for key in server.call("KEYS", "*")))
        require(held > 0.75 * 200 * MB, "values fill less than 75% of maxmemory")
        return peak / (200 * MB)


def keys_lost_to_slow_readers(command: str) -> float:
    with Server(command, "--maxmemory", "100mb", "--maxmemory-policy", "allkeys-lru") as server:
        server.fill(150_000, 1000)
        before: int = server.call("DBSIZE")
        request = encode("MGET", *(f"key:{key:012x}" for key in range(149_900, 150_000)))
        readers = [Client(server.port) for _ in range(20)]
        for reader in readers:
            reader.socket.sendall(request * 100)
        for _ in range(10):
            time.sleep(0.1)
            with suppress(ReplyError):  # out of memory: the loss shows in DBSIZE
                server.call("SET", "probe", "x")
        after: int = server.call("DBSIZE")
        return max(0, 100 * (1 - after / before))


def limit(options: Namespace) -> Iterator[Row]:
    """How well maxmemory and TTLs hold; figure: the server's own."""
    for name, trial, target in (
        ("% of expired keys still held 0.3 s late", lingering_keys, "<=1"),
        ("peak resident / maxmemory as value sizes shift", resident_under_churn, "<=1.15"),
        ("% of keys lost to 20 slow readers", keys_lost_to_slow_readers, "<=5"),
    ):
        ours = trial(options.server)
        yield Row(name, ours, trial(options.peer), ours, target)
