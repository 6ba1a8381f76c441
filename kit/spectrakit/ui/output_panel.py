"""Take the work away: as code, parameters, a saved result, tables or a report."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.io.parameters import write_parameters
from spectrakit.ui import markup
from spectrakit.ui.courier import Courier
from spectrakit.ui.layout import button, row, styled

_LONGEST_CODE_SHOWN = 100_000


class OutputPanel(widgets.VBox):
    """Saves on the kernel's machine, and downloads to the browser's. `buttons` are keyed by their action."""

    def __init__(self, analysis: Analysis[Any], attempt: Callable[[Callable[[], object], Any], bool]) -> None:
        self._analysis = analysis
        self._to_confirm: Path | None = None
        self.courier = Courier()
        self.status = widgets.HTML()
        self.parameters_path = styled(widgets.Text("parameters.yaml", tooltip="Where to save them"), "grow")
        self.result_path = styled(widgets.Text(f"{analysis.name}.nc", tooltip="Where to save it"), "grow")

        def make(text: str, tooltip: str, action: Callable[[], None]) -> Any:
            return button(text, tooltip, lambda: attempt(action, self.status))

        self.buttons = {
            "save_parameters": make(
                "Save parameters", "YAML for spectrakit run or papermill", self._save_parameters
            ),
            "save_result": make("Save result", "A netCDF file that sk.load opens", self._save_result),
            "copy_code": make("Copy as code", "Python that gives these numbers", self._copy_code),
            "download_tables": make("Download tables", "An Excel workbook", self._download_tables),
            "download_report": make("Download report", "One self-contained page", self._download_report),
        }
        save_parameters, save_result, *others = self.buttons.values()
        parts = row(self.parameters_path, save_parameters, self.result_path, save_result, *others)
        super().__init__([parts, self.status, self.courier])

    def clear(self) -> None:
        """Forget what was said about an earlier state."""
        self.status.value = ""
        self._to_confirm = None

    def _copy_code(self) -> None:
        code = self._analysis.to_code()
        self.courier.copy_text(code)
        shown = markup.code(code) if len(code) <= _LONGEST_CODE_SHOWN else ""
        self.status.value = markup.note("info", "Copied. Paste it into a cell or a script.") + shown

    def _save_parameters(self) -> None:
        if path := self._confirmed(self.parameters_path.value, ".yaml"):
            self._analysis.state.require_inputs()
            write_parameters(path, self._analysis.to_parameters(path.parent))
            self.status.value = markup.note(
                "info",
                f'Saved {path}. Replay it with: spectrakit run {self._analysis.name} -f "{path}" -o out',
            )

    def _save_result(self) -> None:
        if path := self._confirmed(self.result_path.value, ".nc"):
            self._analysis.save(path)
            self.status.value = markup.note("info", f"Saved {path}. Open it with sk.load.")

    def _confirmed(self, typed: str, suffix: str) -> Path | None:
        """The path to save to, or None if the user must first agree to replace a file."""
        if not (name := typed.strip().strip('"')):
            raise InputError("Type a file name first.")
        path = Path(name if Path(name).suffix else name + suffix).expanduser().absolute()
        if path.is_file() and path != self._to_confirm:
            self._to_confirm = path
            self.status.value = markup.note(
                "warning", f"{path} exists. Click again to replace it, or rename."
            )
            return None
        self._to_confirm = None
        return path

    def _download_tables(self) -> None:
        self._download(f"{self._analysis.name}.xlsx", self._analysis.export)

    def _download_report(self) -> None:
        self._download(f"{self._analysis.name}.html", self._analysis.report)

    def _download(self, name: str, write: Callable[[Path], object]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder, name))
            self.courier.download(name, Path(folder, name).read_bytes())
        self.status.value = markup.note("info", f"Sent {name} to your browser's downloads.")
