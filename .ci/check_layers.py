"""Checks that each folder of src/ includes only itself and the layers beneath it."""

import re
import sys
from pathlib import Path
from typing import Iterator

# Lowest first. A folder that is not listed is an error, so a new layer must be given its place.
LAYERS = ["base", "resp", "policy", "types", "store", "persist", "net", "server",
          "script", "replication", "insight", "commands", "programs"]

INCLUDE = re.compile(r'\s*#\s*include\s*"([^"]+)"')


def violations(path: Path) -> Iterator[str]:
    layer = path.parts[1]
    if layer not in LAYERS:
        yield f"{path}: {layer} is not a known layer"
        return
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for number, line in enumerate(path.read_text().splitlines(), start=1):
        include = INCLUDE.match(line)
        if include and (include[1].split("/")[0] not in allowed or ".." in include[1]):
            yield (f'{path}:{number}: "{include[1]}" must be a path from src/ '
                   f"into {layer} or a layer beneath it")


def main() -> int:
    found = [text for path in sorted(Path("src").rglob("*.[ch]")) for text in violations(path)]
    for text in found:
        print(text)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
