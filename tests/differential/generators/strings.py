"""The string commands."""

WORDS = {
    "float": "0 1 -1 0.5 -0.25 1e3 3.0e-2 .1 0x10 1e30 inf nan",
    "offset": "0 1 5 40 300 -1 70000 536870912",
    "text": 'abcabba cbabac aaaa banana ananas "" xaybzc',
    "bad-lifetime": "0 -1 9223372036854775807",
}

LIFETIME = "EX <seconds>|PX <milliseconds>|EXAT <unix-seconds>|PXAT <unix-milliseconds>"

TEMPLATES = [
    "GET <key>",
    "SET <key> <value>",
    "SET <key> (<integer>|<float>)",
    f"SET <key> <value> [NX|XX] [GET] [{LIFETIME}|KEEPTTL]",
    f"SET <key> <value> (nx|xx|get|keepttl|persist|{LIFETIME})...",
    "SET <key> <value> (EX|PX|EXAT) <bad-lifetime> [GET]",
    # Redis holds the dead key until it is looked up, which DBSIZE would show.
    "!@any-events SET <key> <value> [NX|XX] [GET] (EXAT|PXAT) 1 ; @any-events EXISTS <=key>",
    "SETNX <key> <value>",
    "SETEX <key> (<seconds>|<bad-lifetime>) <value>",
    "PSETEX <key> (<milliseconds>|<bad-lifetime>) <value>",
    "GETSET <key> <value>",
    "GETDEL <key>",
    f"GETEX <key> [{LIFETIME}|PERSIST|EXAT 1|EX <bad-lifetime>|KEEPTTL] [PERSIST]",
    "MGET <key>...",
    "(MSET|MSETNX) (<key> <value>)...",
    "APPEND <key> <value>",
    "STRLEN <key>",
    "(GETRANGE|SUBSTR) <key> (<index>|<integer>) (<index>|<integer>)",
    "!SETRANGE <key> <offset> <value>",
    "(INCR|DECR) <key>",
    "(INCRBY|DECRBY) <key> <integer>",
    "INCRBYFLOAT <key> <float>",
    "!MSET a <text> b <text> ; LCS a b [LEN] [IDX] [MINMATCHLEN <index>] [WITHMATCHLEN]",
    "!SET <key> <value> ; [APPEND <=key> <value> ;] OBJECT ENCODING <=key>",
]
