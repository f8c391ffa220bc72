"""The stream commands. Ids are never left to the clock, and idle times are 0 or very long."""

WORDS = {
    "stream": "x1 x1 x1 x1 x2 x2 a",
    "group": "g g g h",
    "consumer": 'ann ann bob "" "c"*200',
    "id": "0 0-1 1 1-1 1-2 1-3 1-4 1-5 1-7 1-9 1-12 1-15 1-20 1-30 2-0 2-1 2-3 3 3-1 200-0",
    "new-id": "1-* " * 30 + "2-* 2-* 0-* 0-0 1-5 2 3-1",
    "odd-id": '- + $ > * 1- -1 1-1-1 1-x 01-01 +1 "" (1 18446744073709551616 1-2-*',
    "bound": "- - - + + + 0 1 2 1-3 1-9 (1-3 (1 (0-0 (2-0 (- ( 200"
             " (18446744073709551615-18446744073709551615",
    "field": "f f f f g 7",
    "count": "0 1 1 2 3 5 10 100 -1",
    "length": "0 3 5 8 13 20 40 100 -1",
    "idle": "0 0 0 -1 500000000",
}

FIELDS = "(f <value>|f <value>|f <value> g <integer>|(<field> <value>)...)"
TRIM = "(MAXLEN [~|=] <length>|MINID [~|=] <id>|MAXLEN ~ <length> LIMIT <length>)"
ANY_ID = "(<id>|<id>|<id>|<id>|<id>|<id>|<odd-id>)"
TIMED = "@within=60000"

TEMPLATES = [
    *[f"XADD <stream> <new-id> {FIELDS}"] * 10,
    f"!XADD <stream> 1-* {FIELDS} ; XADD <=stream> 1-* f 1 ; XADD <=stream> 1-* f 2",
    f"XADD <stream> [NOMKSTREAM] [{TRIM}] [LIMIT <count>] <new-id> {FIELDS}",
    f"XTRIM <stream> {TRIM} [LIMIT <count>|{TRIM}]",
    # Redis 8.0 has crashed in runs that made its nodes smaller than one entry.
    "!CONFIG SET stream-node-max-entries (0|2|3|5|100) stream-node-max-bytes (0|2000|4096)",
    "XLEN <stream>",
    "(XRANGE|XREVRANGE) <stream> <bound> <bound> [COUNT <count>]",
    f"XDEL <stream> {ANY_ID}...",
    "XSETID <stream> (1-9|1-20|1-40|0|<odd-id>) [ENTRIESADDED <length>] [MAXDELETEDID <id>]",
    f"XREAD [COUNT <count>] [NOACK] STREAMS <stream> ({ANY_ID}|+|$)",
    f"XREAD [COUNT <count>] STREAMS <stream> <stream> ({ANY_ID}|+) ({ANY_ID}|+)",
    "!MULTI ; XREAD BLOCK 0 STREAMS <stream> ($|+|<id>) ; EXEC",
    *[f"XGROUP CREATE <stream> <group> (0|$|{ANY_ID}) [MKSTREAM] [ENTRIESREAD <count>]"] * 2,
    f"XGROUP SETID <stream> <group> (0|$|{ANY_ID}) [ENTRIESREAD <count>]",
    "XGROUP (CREATECONSUMER|DELCONSUMER) <stream> <group> <consumer>",
    "(XGROUP DESTROY <stream> <group>|DEL <stream>|COPY <stream> <stream> REPLACE|TYPE <stream>)",
    *["XREADGROUP GROUP <group> <consumer> [COUNT <count>] [NOACK] STREAMS <stream> >"] * 3,
    f"XREADGROUP GROUP <group> <consumer> [COUNT <count>] STREAMS <stream> (0|{ANY_ID})",
    "XREADGROUP GROUP <group> <consumer> COUNT 1 STREAMS <stream> <stream> (>|0) (>|0)",
    f"XACK <stream> <group> {ANY_ID}...",
    "XPENDING <stream> <group>",
    f"{TIMED} XPENDING <stream> <group> [IDLE <idle>] <bound> <bound> <count> [<consumer>]",
    "XCLAIM <stream> <group> <consumer> <idle> <id>... [IDLE (0|900000000|-5)|TIME (1000|-1)]"
    " [RETRYCOUNT <count>] [FORCE] [JUSTID] [LASTID <id>]",
    "XAUTOCLAIM <stream> <group> <consumer> <idle> <bound> [COUNT <count>] [JUSTID]",
    *["XINFO GROUPS <stream>"] * 3,
    f"{TIMED} XINFO CONSUMERS <stream> <group>",
    f"{TIMED} XINFO STREAM <stream> [FULL [COUNT <count>]]",
]
