"""Recompute the papers' claims and write docs/validation.md: python -m tests.validation [PAPER ...] [-j N]

With papers named, their part of the page goes to standard output instead. The exit status is 1 if one of our values
is outside its tolerance.
"""

import argparse
import os
import sys

from tests.validation import ayodele, gao, henry, leppanen, other_tools, page, quillen, shoji, studies

SOURCES = {
    module.__name__.rpartition(".")[2]: module
    for module in (gao, ayodele, leppanen, quillen, henry, shoji, other_tools)
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tests.validation", description=__doc__)
    parser.add_argument("papers", nargs="*", metavar="PAPER", help=", ".join(SOURCES))
    parser.add_argument("-j", "--jobs", type=int, help="worker processes for each sweep")
    arguments = parser.parse_args()
    if unknown := set(arguments.papers) - set(SOURCES):
        parser.error(f"no paper is called {', '.join(sorted(unknown))}; choose from {', '.join(SOURCES)}")
    if arguments.jobs:
        os.environ[studies.JOBS_VARIABLE] = str(arguments.jobs)

    chapters = {}
    for name in arguments.papers or SOURCES:
        print(SOURCES[name].TITLE, file=sys.stderr)
        chapters[SOURCES[name].TITLE] = [topic() for topic in SOURCES[name].TOPICS]
    if arguments.papers:
        print(page.render(chapters))
    else:
        (studies.ROOT / "docs" / "validation.md").write_text(page.render(chapters), encoding="utf-8")

    claims = [(title, claim) for title, topics in chapters.items() for topic in topics for claim in topic.claims]
    misses = [(title, claim) for title, claim in claims if not claim.holds]
    for title, claim in misses:
        print(f"miss: {title}: {claim.what}: {claim.ours}, but should be {claim.reference}", file=sys.stderr)
    print(f"{len(claims) - len(misses)} of {len(claims)} values are within tolerance", file=sys.stderr)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
