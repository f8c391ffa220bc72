"""Transactions, with a second connection that disturbs watched keys."""

WRITE = "(SET <key> <value>|INCR <key>|DEL <key>|RENAME <key> <key>|PERSIST <key>)"
QUEUED = f"({WRITE}|{WRITE}|MGET <key>...|PING|UNWATCH|(GET|NOSUCHCOMMAND|MULTI|WATCH a|DBSIZE))"

TEMPLATES = [
    f"!MULTI ; ({QUEUED} ;)... (EXEC|EXEC|DISCARD)",
    f"!WATCH <key>... ; [b: {WRITE} ;] [{WRITE} ;] MULTI ; {QUEUED} ; EXEC",
    "(EXEC|DISCARD|UNWATCH)",
]
