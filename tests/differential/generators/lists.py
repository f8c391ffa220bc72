"""The list commands, and the blocking ones where they need not wait."""

WORDS = {
    "end": "LEFT RIGHT left",
    "count": "0 1 2 3 100 -1",
    "timeout": "0 0.5 1e3 -1 1e30 nan",
    "large": '"w"*3000 "y"*9000',
}

TEMPLATES = [
    "(LPUSH|RPUSH) <key> <value>...",
    "(LPUSH|RPUSH) <key> (<value>...)...",
    "(LPUSH|RPUSH) <key> (<large>|<integer>)...",
    "(LPUSHX|RPUSHX) <key> <value>...",
    "(LPOP|RPOP) <key> [<count>]",
    "LLEN <key>",
    "LINDEX <key> (<index>|<integer>)",
    "LRANGE <key> (<index>|<integer>) (<index>|<integer>)",
    "LPOS <key> <value> [RANK (<index>|<integer>)] [COUNT <count>] [MAXLEN <count>]",
    # Redis cuts an index to 32 bits here.
    "LSET <key> <index> (<value>|<large>)",
    "LINSERT <key> (BEFORE|AFTER) <value> (<value>|<large>)",
    "LREM <key> (<index>|<integer>) (<value>|<large>)",
    "LTRIM <key> (0|<index>|<integer>) (-1|<index>|<integer>)",
    "LMOVE <key> <key> <end> <end>",
    "RPOPLPUSH <key> <key>",
    "LMPOP (1 <key>|2 <key> <key>|<count> <key>) <end> [COUNT <count>]",
    "!MULTI ; (BLPOP|BRPOP) <key>... <timeout> ; EXEC",
    "!MULTI ; BLMOVE <key> <key> <end> <end> <timeout> ; EXEC",
    "!MULTI ; BRPOPLPUSH <key> <key> <timeout> ; EXEC",
    "!MULTI ; BLMPOP <timeout> 2 <key> <key> <end> [COUNT <count>] ; EXEC",
]
