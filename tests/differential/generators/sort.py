"""SORT. Alphabetical weights may tie, and sets have no order, so some forms use only lists."""

WORDS = {
    "source": "sort:list sort:set sort:zset a",
    "element": "1 2 3 10 -4 2.5 1e1",
    "weight": '0 1 5 -2 3.5 inf ""',
    "lookup": "w:* h:*->f h:*->none none:* # * w:*->",
}

# Redis's SORT misreads an `errno` left by a stream id that overflowed. Parsing this id clears it.
CLEAR = "XRANGE none 01 +"

TEMPLATES = [
    "RPUSH sort:list <element>...",
    "!SADD sort:set <element>...",
    "!ZADD sort:zset (<index> <element>)...",
    "!SET (w:1|w:2|w:3|w:10|w:-4) <weight>",
    "!HSET (h:1|h:2|h:10|h:2.5) f <weight>",
    f"!{CLEAR} ; "
    "(SORT|SORT_RO) <source> [BY (w:*|h:*->f)|ALPHA] [LIMIT <index> <index>] [DESC]",
    "SORT sort:list BY nosort [LIMIT <index> <index>] [(GET <lookup>)...] [DESC]",
    f"!{CLEAR} ; "
    "SORT sort:list [BY <lookup>] [LIMIT <index> <index>] [(GET <lookup>)...] [DESC]",
    f"!{CLEAR} ; "
    "SORT (sort:list|sort:zset) BY nosort [LIMIT <index> <index>] [GET <lookup>] [DESC]",
    f"!{CLEAR} ; "
    "SORT <source> [BY (nosort|w:*)] [LIMIT <index> <index>] [GET <lookup>] [DESC] STORE <key>",
    "DEL <source>",
]
