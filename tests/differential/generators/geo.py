"""The geo commands."""

# Searches keep clear of the poles, where Redis misses places that Larder finds.
WORDS = {
    "map": "map:1 map:2 map:3",
    "place": " ".join(f"p{number}" for number in range(40)) + ' 7 "" "far"*30',
    "lon": " ".join(f"{13 + number * number / 7919:.6f}" for number in range(200))
    + " 179.91 -179.83 -70.3 0 181",
    "lat": " ".join(f"{38 + number * number / 9973:.6f}" for number in range(200))
    + " -33.4 0.01 60.5 86",
    "size": "0 1 30 75.5 150 400 900 -1",
    "unit": "km km KM mi m ft",
}

AREA = "(FROMMEMBER <place>|FROMLONLAT <lon> <lat>) (BYRADIUS <size>|BYBOX <size> <size>) <unit>"
CHOICE = "[ASC|DESC] [COUNT (1|3|100|0) [ANY]]"
DETAILS = "[WITHCOORD] [WITHDIST] [WITHHASH]"

TEMPLATES = [
    "GEOADD <map> (<lon> <lat> <place>)...",
    "GEOADD <map> (<lon> <lat> <place>)... (<lon> <lat> <place>)...",
    "GEOADD <map> [NX] [XX] [CH] (<lon> <lat> <place>)...",
    "(GEOPOS|GEOHASH) <map> [<place>...]",
    "GEODIST <map> <place> <place> [<unit>]",
    f"GEOSEARCH <map> {AREA} {CHOICE} {DETAILS}",
    f"GEOSEARCHSTORE <key> <map> {AREA} {CHOICE} [STOREDIST]",
    f"(GEORADIUS|GEORADIUS_RO) <map> <lon> <lat> <size> <unit> {CHOICE} {DETAILS}",
    f"(GEORADIUSBYMEMBER|GEORADIUSBYMEMBER_RO) <map> <place> <size> <unit> {CHOICE} {DETAILS}",
    f"GEORADIUS <map> <lon> <lat> <size> <unit> {CHOICE} (STORE|STOREDIST) <key> [WITHDIST]",
    f"GEORADIUSBYMEMBER <map> <place> <size> <unit> {CHOICE} (STORE|STOREDIST) <key>",
]
