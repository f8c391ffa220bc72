"""Runs the tests of real client libraries, tools and frameworks against a server binary."""

import argparse
import os
import sys
import unittest
from pathlib import Path

HERE = Path(__file__).parent


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--server", required=True, type=Path)
    parser.add_argument("--libraries", action="append_const", dest="folders", const=HERE,
                        help="run the tests of client libraries and tools")
    parser.add_argument("--frameworks", action="append_const", dest="folders",
                        const=HERE / "frameworks", help="run the slower tests of frameworks")
    parser.add_argument("filters", nargs="*", help="run only tests with one of these in the name")
    options = parser.parse_args()
    os.environ["LARDER_SERVER"] = str(options.server.resolve())

    result = unittest.TestResult()
    for folder in options.folders or [HERE]:
        loader = unittest.TestLoader()
        loader.testNamePatterns = [f"*{text}*" for text in options.filters] or None
        loader.discover(str(folder), "*_test.py").run(result)

    problems = result.failures + result.errors
    for test, report in problems:
        print(f"{report}FAIL {test.id()}\n")
    failed = len({test.id() for test, _ in problems})
    print(f"{result.testsRun - failed} passed, {failed} failed")
    return 1 if failed or not result.testsRun else 0


if __name__ == "__main__":
    sys.exit(main())
