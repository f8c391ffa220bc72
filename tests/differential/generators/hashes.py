"""The hash commands, with the lifetimes of fields."""

WORDS = {
    "field": r'f g h 0 7 -300 007 "" "\x00\xff"',
    "long": '"n"*64 "n"*65 "n"*255',
    "float": "0 1 -1 0.5 -0.25 1e3 inf nan",
    "odd-lifetime": "0 0 -1 70368744177664 9223372036854775807",
}

FIELDS = "FIELDS (1 <field>|2 <field> <field>|3 <field> <field> <field>)"
PAIRS = "FIELDS (1 <field> <value>|2 <field> <integer> <field> <integer>)"
LIFETIME = (
    "EX <seconds>|PX <milliseconds>|EXAT <unix-seconds>|PXAT <unix-milliseconds>"
    "|(EX|PXAT) <odd-lifetime>"
)

TEMPLATES = [
    "(HSET|HMSET) <key> (<field> <integer>)...",
    "HSET <key> (<field> (<value>|<float>))...",
    "HSETNX <key> (<field>|<field>|<long>) <value>",
    "(HGET|HEXISTS|HSTRLEN) <key> (<field>|<long>)",
    "(HMGET|HDEL) <key> <field>...",
    "HLEN <key>",
    "HINCRBY <key> <field> <integer>",
    "HINCRBYFLOAT <key> <field> <float>",
    "@pairs HGETALL <key>",
    "@unordered (HKEYS|HVALS) <key>",
    "!@unordered HSCAN <key> 0 COUNT 100000 [MATCH <pattern>] [NOVALUES]",
    "@shape HRANDFIELD <key> [(0|1|3|100|-1|-5) [WITHVALUES]]",
    "!HLEN <key> ; HSET <=key> f 1 ; DEL <=key> ; HSET <=key> f <value> ; OBJECT ENCODING <=key>",
    # GT and LT between two relative lifetimes would depend on timing.
    f"HEXPIRE <key> (<seconds>|<odd-lifetime>) [NX|XX] {FIELDS}",
    f"HPEXPIRE <key> <milliseconds> [NX|XX] {FIELDS}",
    f"HEXPIREAT <key> (<unix-seconds>|<odd-lifetime>) [NX|XX|GT|LT] {FIELDS}",
    f"HPEXPIREAT <key> <unix-milliseconds> [NX|XX|GT|LT] {FIELDS}",
    f"@within=60 (HTTL|HEXPIRETIME) <key> {FIELDS}",
    f"@within=60000 (HPTTL|HPEXPIRETIME) <key> {FIELDS}",
    f"(HPERSIST|HGETDEL) <key> {FIELDS}",
    f"HGETEX <key> [{LIFETIME}|PERSIST] {FIELDS}",
    f"HSETEX <key> [FNX|FXX] [{LIFETIME}|KEEPTTL] {PAIRS}",
    f"HSETEX <key> (fnx|fxx|keepttl|{LIFETIME})... {PAIRS}",
]
