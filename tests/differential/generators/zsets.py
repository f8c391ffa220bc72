"""The sorted-set commands."""

WORDS = {
    "zset": "z1 z2 z3 z1 z2 z3 a b",
    "member": r'a b c d e f g aa ab "" 1 2 10 -5 007 "\xff" "m"*64 a b c d "n"*65 "o"*300',
    "score": "0 -0 1 1 2 3 -1 0.1 1.5 -2.25 1e3 1e30 1e-7 0.30000000000000004 9007199254740993"
             " 4611686018427387904 inf -inf +inf 0x10",
    "bad-score": 'nan "" 1e999 "1 " (1',
    "bound": '-inf +inf -inf +inf 0 1 2 (0 (1 (2 1.5 (-inf (inf -1 1e999 ( "" nan [1'
             ' 0x10 1e-999 .5 1. 1e infinity +1 (+ -',
    "name": '- + - + [a (a [c (c [aa (g [ ( [1 [z a "" +a',
    "count": "0 1 2 3 100 -1",
    "weight": "0 1 -1 2 0.5 inf -inf",
}

LIMIT = "[LIMIT (0|0|1|2|100) <count>]"
OPERANDS = "(1 <zset>|2 <zset> <zset>|3 <zset> <zset> <zset>|<count> <zset>)"
WEIGHED = (
    "(1 <zset> [WEIGHTS <weight>]|2 <zset> <zset> [WEIGHTS <weight> <weight>]"
    "|3 <zset> <zset> <zset> [WEIGHTS <weight>...]) [AGGREGATE (SUM|MIN|max|avg)]"
)

TEMPLATES = [
    "ZADD <zset> (<score> <member>)...",
    "ZADD <zset> (<score> <member> <score> <member>)...",
    "ZADD <zset> [NX|XX] [GT|LT] [CH] (<score> <member>)...",
    "ZADD <zset> [NX|XX] [GT|LT] INCR <score> <member>",
    "ZADD <zset> (nx|xx|gt|lt|ch|incr)... ((<score>|<bad-score>) <member>)...",
    "ZINCRBY <zset> <score> <member>",
    "ZREM <zset> <member>...",
    "ZCARD <zset>",
    "ZSCORE <zset> <member>",
    "ZMSCORE <zset> <member>...",
    "(ZRANK|ZREVRANK) <zset> <member> [WITHSCORE]",
    "(ZRANGE|ZREVRANGE) <zset> (<index>|<integer>) (<index>|<integer>) [REV] [WITHSCORES]",
    f"ZRANGE <zset> <bound> <bound> BYSCORE [REV] {LIMIT} [WITHSCORES]",
    f"(ZRANGEBYSCORE|ZREVRANGEBYSCORE) <zset> <bound> <bound> [WITHSCORES] {LIMIT}",
    f"ZRANGESTORE <zset> <zset> (<index> <index>|<bound> <bound> BYSCORE {LIMIT}) [REV]",
    "ZCOUNT <zset> <bound> <bound>",
    "ZREMRANGEBYRANK <zset> <index> <index>",
    "ZREMRANGEBYSCORE <zset> <bound> <bound>",
    # Ranges of names are defined only where all scores are equal, so they have a key of their own.
    "!ZADD names (0 <member> 0 <member>)...",
    f"(ZRANGEBYLEX|ZREVRANGEBYLEX) names <name> <name> {LIMIT}",
    f"(ZRANGE|ZRANGESTORE <zset>) names <name> <name> BYLEX [REV] {LIMIT}",
    "(ZLEXCOUNT|ZREMRANGEBYLEX) names <name> <name>",
    "(ZPOPMIN|ZPOPMAX) <zset> [<count>]",
    f"ZMPOP {OPERANDS} (MIN|MAX) [COUNT <count>]",
    "!MULTI ; (BZPOPMIN|BZPOPMAX) <zset>... 0 ; EXEC",
    f"!MULTI ; BZMPOP 0 {OPERANDS} (MIN|MAX) [COUNT <count>] ; EXEC",
    f"(ZUNION|ZINTER) {WEIGHED} [WITHSCORES]",
    f"(ZUNIONSTORE|ZINTERSTORE) <zset> {WEIGHED}",
    f"ZDIFF {OPERANDS} [WITHSCORES]",
    f"ZDIFFSTORE <zset> {OPERANDS}",
    f"ZINTERCARD {OPERANDS} [LIMIT <count>]",
    "!DEL b ; SADD b <member>...",
    "@shape ZRANDMEMBER <zset> [<index> [WITHSCORES]]",
    "OBJECT ENCODING (z1|z2|z3|names)",
]
