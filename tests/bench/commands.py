"""The suites about the speed of commands on collections. They need redis-benchmark."""

import hashlib
import statistics
import subprocess
from argparse import Namespace
from typing import Iterator

from harness import CLIENT_CORE, Server
from report import Row, require

STOCK_TESTS = ("lpush", "lpop", "sadd", "spop", "hset", "zadd", "zpopmin", "lrange_100")
ELEMENT = "element:__rand_int__"
SCRIPT = "redis.call('set', KEYS[1], ARGV[1]) return redis.call('get', KEYS[1])"
SMALL, LARGE = 1_000_000, 10_000_000


def rate(server: Server, requests: int, span: int, *arguments: str, depth: int = 16) -> float:
    """Thousand requests per server CPU second, under redis-benchmark."""
    before = server.cpu_seconds()
    subprocess.run(["taskset", "-c", str(CLIENT_CORE), "redis-benchmark", "-p", str(server.port),
                    "-P", str(depth), "-n", str(requests), "-r", str(span), *arguments],
                   check=True, stdout=subprocess.DEVNULL)
    return requests / (server.cpu_seconds() - before) / 1e3


def race(name: str, pair: tuple[Server, Server], rounds: int, requests: int,
         *arguments: str) -> Row:
    rates = [[rate(side, requests, SMALL, *arguments) for side in pair] for _ in range(rounds)]
    ours, theirs = (statistics.median(side) for side in zip(*rates))
    return Row(name, ours, theirs, statistics.median(a / b for a, b in rates), ">=1.0")


def commands(options: Namespace) -> Iterator[Row]:
    """Thousand requests per server CPU second under redis-benchmark -P 16; figure: median ratio."""
    with Server(options.server) as ours, Server(options.peer) as theirs:
        for test in STOCK_TESTS:
            # Fewer are popped than were added, so that no pop finds its key gone. Each LRANGE
            # comes with one LPUSH.
            requests = 30_000 if "range" in test else 80_000 if "pop" in test else 150_000
            yield race(test.upper(), (ours, theirs), options.rounds, requests, "-t", test)
        for side in (ours, theirs):
            side.call("SCRIPT", "LOAD", SCRIPT)
        digest = hashlib.sha1(SCRIPT.encode()).hexdigest()
        yield race("EVALSHA of SET and GET", (ours, theirs), options.rounds, 100_000,
                   "EVALSHA", digest, "1", "key:__rand_int__", "value")
        yield race("XADD", (ours, theirs), options.rounds, 100_000,
                   "XADD", "stream", "*", "field", ELEMENT)
        yield race("XRANGE of 10", (ours, theirs), options.rounds, 50_000,
                   "XRANGE", "stream", "-", "+", "COUNT", "10")


def scaling(options: Namespace) -> Iterator[Row]:
    """Thousand requests per server CPU second at 10M members; peer: itself at 1M; figure: ratio."""
    shapes = (
        (("RPUSH", "key", ELEMENT), ("LPOP", "key")),
        (("SADD", "key", ELEMENT), ("SPOP", "key")),
        (("HSET", "key", ELEMENT, "value"), ("HGET", "key", ELEMENT)),
        (("ZADD", "key", "__rand_int__", ELEMENT), ("ZPOPMIN", "key")),
    )
    anything = 2_000_000_000

    def rates_at(size: int, add: tuple[str, ...], take: tuple[str, ...]) -> list[float]:
        with Server(options.server) as server:
            rate(server, size, anything, "-c", "4", *add, depth=1000)
            require(server.call("MEMORY", "USAGE", "key") > 10 * size, "the key was not filled")
            return [statistics.median(rate(server, 100_000, anything, *words) for _ in range(3))
                    for words in (add, take)]

    for shape in shapes:
        for words, large, small in zip(shape, rates_at(LARGE, *shape), rates_at(SMALL, *shape)):
            yield Row(words[0], large, small, large / small)
