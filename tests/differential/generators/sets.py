"""The commands on sets. The limits are low, so that sets pass through every form."""

WORDS = {
    "set": "a b c s1 s2 s3 s4",
    "member": r'0 1 -1 7 200 -40000 5000000000 -9223372036854775808 007 x y "" "\x00\xff" "m"*70',
    "number": "0 1 2 3 4 5 6 -1 127 128 -129 32768 2147483648 9223372036854775807",
    "count": "0 1 2 5 100 -1 -3",
}

TEMPLATES = [
    "!CONFIG SET set-max-intset-entries (3|512) set-max-listpack-entries (5|128)",
    "SADD <set> <member>...",
    "SADD <set> <number>...",
    "SADD <set> <number>... <number>...",
    "SREM <set> (<member>|<number>)...",
    "SMOVE <set> <set> (<member>|<number>)",
    "SCARD <set>",
    "SISMEMBER <set> (<member>|<number>)",
    "SMISMEMBER <set> (<member>|<number>)...",
    "@unordered SMEMBERS <set>",
    "!@unordered SSCAN <set> 0 COUNT 100000 [MATCH (*|?|-*|*0*)]",
    "@shape SRANDMEMBER <set> [<count>]",
    "!@unordered SPOP <set> (0|1000|-1)",
    "@unordered (SINTER|SUNION|SDIFF) <set>...",
    "(SINTERSTORE|SUNIONSTORE|SDIFFSTORE) <set> <set>...",
    "SINTERCARD (1 <set>|2 <set> <set>|<count> <set>...) [LIMIT <count>]",
    "DEL <set>",
]
