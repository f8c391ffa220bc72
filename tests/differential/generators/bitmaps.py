"""Bitmaps and bit fields."""

WORDS = {
    "bit": "0 1 7 8 13 63 64 100 517 2399 5000 -1 4294967296",
    "place": "0 1 2 7 8 9 65 299 2000 -1 -2 -9 -70 -5000 9223372036854775807",
    "bits": r'"\xff"*100 "\x00"*100 "\xff\xf0\x00" "\x00\x0f" "\xa5\x3c\x01"*90 ""',
    "type": "u1 u4 u8 u13 u32 u63 i1 i5 i8 i16 i33 i63 i64 u64 i0 I8 U8",
    "field": '0 1 7 8 61 100 "#0" "#1" "#7" "#-1"',
    "number": "0 1 -1 7 100 127 128 -128 -129 255 256 4294967296 -4294967296 9223372036854775807",
}

READ = "GET <type> <field>|OVERFLOW (WRAP|SAT|FAIL)"

TEMPLATES = [
    "SET <key> <bits>",
    "SETBIT <key> <bit> (0|1|1|2)",
    "GETBIT <key> <bit>",
    "BITCOUNT <key> [<place> <place> [BYTE|BIT]]",
    "BITPOS <key> (0|1) [<place> [<place> [BYTE|BIT]]]",
    "BITOP (AND|OR|XOR) <key> <key>...",
    "BITOP NOT <key> <key> [<key>]",
    "@any-events BITFIELD <key> "
    f"({READ}|SET <type> <field> <number>|INCRBY <type> <field> <number>)...",
    "@any-events BITFIELD <key> OVERFLOW (SAT|FAIL) "
    "(SET|INCRBY) <type> <field> <number> GET <=type> <=field>",
    f"BITFIELD_RO <key> [({READ})...] [SET u8 0 1]",
]
