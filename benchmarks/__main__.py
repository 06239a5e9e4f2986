"""python -m benchmarks [NAME...]: print one table of our speed against the peers'."""

import argparse
import importlib
import os
import re
import sys
from pathlib import Path

for _variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"  # read when NumPy is first imported


def benchmark_names() -> list[str]:
    """Found by their text, so that running one does not need the others' peers."""
    files = sorted(Path(__file__).parent.glob("*.py"))
    return [file.stem for file in files if re.search(r"^def rows\(", file.read_text(), re.MULTILINE)]


def main() -> int:
    from benchmarks.harness import HEADER, PRECISIONS, compare, pinned, table_line

    known = benchmark_names()
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}; default all")
    parser.add_argument("--repeats", type=int, default=15, help="timed rounds for each row")
    parser.add_argument("--only", default="", metavar="TEXT", help="only rows whose work contains this text")
    options = parser.parse_args()
    if unknown := set(options.names) - set(known):
        parser.error(f"no benchmark is called {', '.join(sorted(unknown))}; choose from {', '.join(known)}")
    if options.repeats < 1:
        parser.error("--repeats must be at least 1")

    print(HEADER, flush=True)
    all_agree = True
    with pinned():
        for name in options.names or known:
            for row in importlib.import_module(f"benchmarks.{name}").rows():
                if options.only in row.work:
                    results = {p: compare(row, p, options.repeats) for p in PRECISIONS if p in row.tolerance}
                    all_agree &= all(result.agrees for result in results.values())
                    print(table_line(row, results), flush=True)
    return 0 if all_agree else 1


if __name__ == "__main__":
    sys.exit(main())
