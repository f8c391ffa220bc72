"""The suites about the memory that data takes."""

import statistics
import time
from argparse import Namespace
from typing import Callable, Iterator

from harness import Server
from report import Row

KEY_BYTES = 16
SETTLE_SECONDS = 0.3
ELEMENTS = 500_000
ELEMENTS_A_COMMAND = 10

ELEMENT_WORDS: dict[str, Callable[[int], tuple[object, ...]]] = {
    "HSET": lambda i: (f"field:{i:06}", f"value:{i:06}"),
    "SADD": lambda i: (f"entry:{i:06}",),
    "ZADD": lambda i: (i * 7919 % 100003 + 0.5, f"entry:{i:06}"),
    "RPUSH": lambda i: (f"entry:{i:06}",),
}


def overhead_per_key(command: str, keys: int, size: int, ttl: int) -> float:
    with Server(command) as server:
        empty, stored, samples = server.resident_bytes(), 0, []
        for count in (keys * share // 100 for share in (35, 45, 57)):
            server.fill(count - stored, size, first=stored, ttl=ttl)
            stored = count
            time.sleep(SETTLE_SECONDS)
            samples.append((server.resident_bytes() - empty) / count)
        return statistics.mean(samples) - KEY_BYTES - size


def memory(options: Namespace) -> Iterator[Row]:
    """Resident bytes per 16-byte key, mean of three key counts; figure: ratio of the overheads."""
    sizes = [options.value + step for step in (-51, -30, -9, 12)]  # four offsets in a size class
    for name, ttl, target in (("no TTL", 0, "<=0.75"), ("with TTL", 3600, "<=0.65")):
        ours, theirs = (
            statistics.mean(overhead_per_key(command, options.keys, size, ttl) for size in sizes)
            for command in (options.server, options.peer)
        )
        yield Row(f"bytes beyond key and value, {name}", ours, theirs, ours / theirs, target)


def bytes_per_element(command: str, verb: str, length: int) -> float:
    def addition(first: int) -> tuple[object, ...]:
        elements = map(ELEMENT_WORDS[verb], range(first, first + ELEMENTS_A_COMMAND))
        return (verb, f"key:{first // length}", *(word for words in elements for word in words))

    with Server(command) as server:
        empty = server.resident_bytes()
        server.call.pipeline(map(addition, range(0, ELEMENTS, ELEMENTS_A_COMMAND)))
        time.sleep(SETTLE_SECONDS)
        return (server.resident_bytes() - empty) / ELEMENTS


def collections(options: Namespace) -> Iterator[Row]:
    """Resident bytes per element, 500,000 elements of 12 bytes; figure: ratio."""
    for verb in ELEMENT_WORDS:
        for length in (10, 10_000):
            ours, theirs = (bytes_per_element(command, verb, length)
                            for command in (options.server, options.peer))
            yield Row(f"{verb}, {length} elements a key", ours, theirs, ours / theirs, "<=1.0")
