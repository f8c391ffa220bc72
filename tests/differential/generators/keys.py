"""The commands on keys of any type, on their lifetimes, and on databases."""

WORDS = {
    "db": "0 0 1 2 16 -1",
    "past": "0 -1 -100000 -9223372036854775808",
    "type": "string STRING hash list set zset nothing",
}

TEMPLATES = [
    "MSET (<key> <value>)...",
    "SET <key> <value> [EX <seconds>]",
    "(DEL|UNLINK) <key> [<key>]",
    "(EXISTS|TOUCH) <key>...",
    "TYPE <key>",
    "(RENAME|RENAMENX) <key> <key>",
    "COPY <key> <key> [DB <db>] [REPLACE]",
    "MOVE <key> <db>",
    "SELECT <db>",
    "SWAPDB <db> <db>",
    "DBSIZE",
    "@shape RANDOMKEY",
    "@unordered KEYS <pattern>",
    "!@unordered SCAN 0 COUNT 100000 [MATCH <pattern>] [TYPE <type>]",
    # GT and LT between two relative lifetimes would depend on timing.
    "EXPIRE <key> (<seconds>|<past>) [NX|XX]",
    "PEXPIRE <key> (<milliseconds>|<past>) [NX|XX]",
    "EXPIREAT <key> (<unix-seconds>|<past>) [NX|XX|GT|LT] [NX|XX|GT|LT]",
    "PEXPIREAT <key> (<unix-milliseconds>|<past>) [NX|XX|GT|LT]",
    "@within=60 (TTL|EXPIRETIME) <key>",
    "@within=60000 (PTTL|PEXPIRETIME) <key>",
    "PERSIST <key>",
]
