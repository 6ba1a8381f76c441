"""Take the manual's pictures in real JupyterLab: `uv run python docs/scripts/screenshots.py`."""

import sys
import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests"))
import spectrakit as sk  # noqa: E402
from spectrakit.batch.notebook.opening import OTHER_TEMPLATES  # noqa: E402
from spectrakit.core.registry import BUILT_IN, analysis_class  # noqa: E402
from support import find_chromium  # noqa: E402
from support.lab import Screen, running_lab  # noqa: E402


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as home,
        sync_playwright() as playwright,
        running_lab(Path(home)) as server,
    ):
        browser = playwright.chromium.launch(executable_path=find_chromium())
        for name in sys.argv[1:] or [*BUILT_IN, *OTHER_TEMPLATES]:
            screen = Screen(browser, height=900)
            if name == "sweep":
                sk.sweep("timelag", {"extraction_v": "75:85", "temperature_k": [300, 500]}, Path(home, "out"))
                screen.page.goto(Path(home, "out", "index.html").as_uri())
                screen.page.get_by_label("variable", exact=True).last.select_option("relative_height")
                screen.page.wait_for_timeout(2000)
                screen.page.screenshot(path=ROOT / "docs" / "images" / "sweep.png")
                continue
            screen.open_template(
                server, name, analysis_class(name).title if name in BUILT_IN else "ICP-MS concentrations"
            )
            screen.lab_command("application:toggle-left-area")
            screen.page.wait_for_timeout(1000)
            screen.show_dashboard()
            screen.page.screenshot(path=ROOT / "docs" / "images" / f"{name}.png")
            screen.end_kernels()


if __name__ == "__main__":
    main()
