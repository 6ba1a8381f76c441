"""How long the import takes: `uv run python tests/benchmarks/startup.py`."""

import subprocess
import sys

from timing import median_ms, report


def python_ms(code):
    return median_ms(lambda: subprocess.run([sys.executable, "-c", code], check=True), 9)


report("Starting Python and importing spectrakit", python_ms("import spectrakit"), 300)
report("Baseline: starting Python", python_ms("pass"))
