"""Every benchmark, or those named: `uv run --group benchmark python tests/benchmarks/all.py [NAME ...]`."""

import os
import subprocess
import sys
from pathlib import Path

SCRIPTS = {
    path.stem: path
    for path in sorted(Path(__file__).parent.glob("*.py"))
    if path.stem not in ("all", "timing")
}


def main(names):
    if unknown := set(names) - SCRIPTS.keys():
        sys.exit(f"There is no benchmark called {min(unknown)!r}. Choose from {', '.join(SCRIPTS)}.")
    misses, broken = [], []
    for name in names or SCRIPTS:
        print(f"\n== {name}", flush=True)
        # Each has a process of its own, so that none inherits another's memory or threads.
        line, environment = [sys.executable, "-u", SCRIPTS[name]], os.environ | {"PYTHONUTF8": "1"}
        with subprocess.Popen(line, stdout=subprocess.PIPE, encoding="utf-8", env=environment) as process:
            for text in process.stdout:
                print(text * bool(text.strip()), end="", flush=True)
                misses += [f"{name}: {text.strip()}"] * ("MISSED" in text)
        broken += [name] * bool(process.returncode)
    print(f"\n== {len(misses)} missed", *misses, sep="\n")
    if broken:
        sys.exit(f"These did not finish: {', '.join(broken)}")


if __name__ == "__main__":
    main(sys.argv[1:])
