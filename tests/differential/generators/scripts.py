"""Scripts: commands run through Lua in both protocols, and values that scripts return."""

WORDS = {
    "relay": " ".join(
        f'"redis.setresp({protocol}) return redis.{call}(unpack(ARGV))"'
        for protocol in (2, 3) for call in ("call", "pcall")
    ) + r' "#!lua flags=no-writes\nreturn redis.call(unpack(ARGV))"',
    "expression": "nil true false 3.7 -0.5 'text' {} {1,nil,2} {{},{true}} {ok='fine'} {err='E1'} "
                  "{double=0.1} {map={a={1}}} {set={a=1}} KEYS ARGV missing 1+{} error('x')",
}

COMMAND = ("(GET <key>|SET <key> <value>|INCRBY <key> <integer>|DEL <key>...|TYPE <key>|"
           "RPUSH <key> <value>...|LRANGE <key> <index> <index>|LPOP <key> [2]|MGET <key>...|"
           "ZADD <key> <index> <value>|ZRANGE <key> 0 -1 WITHSCORES|HSET <key> f <value>|"
           "HGET <key> f|MULTI|NOSUCHCOMMAND)")

TEMPLATES = [
    f"!(EVAL|EVAL|EVAL|EVAL_RO) <relay> 0 {COMMAND}",
    '!EVAL "return loadstring\\x28\'return \' .. ARGV[1]\\x29\\x28\\x29" 1 <key> <expression>',
    '(EVAL|EVAL_RO) "return {KEYS, ARGV}" (0|1|2|-1) <key>...',
]
