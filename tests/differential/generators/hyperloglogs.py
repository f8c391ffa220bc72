"""HyperLogLogs, whose stored bytes are compared too."""

# They have keys of their own, since Larder reports damage sooner than Redis does.
WORDS = {
    "hll": "hll:1 hll:2 hll:3 hll:4",
    "element": " ".join(f"{number:0{number % 20}}" for number in range(3000)),
}

TEMPLATES = [
    "PFADD <hll> [<value>]",
    "PFADD <hll> <element>... <element>... <element>...",
    "!PFADD <hll>" + " <element>..." * 40,
    "PFCOUNT <hll>",
    "PFCOUNT (<hll>|<key>)...",
    "!PFMERGE <hll> [<hll>|<key>] [<hll>]",
    "GET <hll>",
    "DEL <hll>",
    "PFDEBUG (ENCODING|DECODE) <hll>",
]
