"""Runs the tests of real client libraries and tools against a server binary."""

import argparse
import os
import sys
import unittest
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", required=True, type=Path)
    parser.add_argument("filters", nargs="*", help="run only tests with one of these in the name")
    options = parser.parse_args()
    os.environ["LARDER_SERVER"] = str(options.server.resolve())

    loader = unittest.TestLoader()
    loader.testNamePatterns = [f"*{text}*" for text in options.filters] or None
    result = unittest.TestResult()
    loader.discover(str(Path(__file__).parent), "*_test.py").run(result)

    problems = result.failures + result.errors
    for test, report in problems:
        print(f"{report}FAIL {test.id()}\n")
    failed = len({test.id() for test, _ in problems})
    print(f"{result.testsRun - failed} passed, {failed} failed")
    return 1 if failed or not result.testsRun else 0


if __name__ == "__main__":
    sys.exit(main())
