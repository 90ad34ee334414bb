"""`make bench`, or `make bench ARGS="peers load"` for some groups. It prints tables, and fails if a bound is missed."""

import importlib
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
GROUPS = (
    "peers",
    "growth",
    "memory",
    "large_pages",
    "sizes",
    "printers",
    "lines",
    "binarisation",
    "latency",
    "load",
    "inbox",
    "recognition",
)


def main(names):
    import measure

    if unknown := set(names) - set(GROUPS):
        sys.exit(f"no group is called {', '.join(unknown)}: choose from {', '.join(GROUPS)}")
    measure.FOLDER.mkdir(parents=True, exist_ok=True)
    os.chdir(measure.FOLDER)
    for name in names or GROUPS:
        print(f"\n## {name}\n\n| Work | Result | Bound | |\n|---|---|---|---|", flush=True)
        importlib.import_module(name).run()
    sys.exit(f"\nMissed: {'; '.join(measure.missed)}" if measure.missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
