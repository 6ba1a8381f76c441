"""Take the work away: as code, parameters, a saved result, tables or a report."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from spectrakit.core.analysis import Analysis
from spectrakit.core.errors import InputError
from spectrakit.core.settings.values import item_at, with_items
from spectrakit.core.store.exporting import refuse_to_replace_input
from spectrakit.core.store.files import File
from spectrakit.core.store.writing import check_ending, keep_in, write_bytes
from spectrakit.core.upstream import inputs_in_parameters
from spectrakit.io.files.parameters import write_parameters
from spectrakit.ui.controls.layout import button, row, set_visible
from spectrakit.ui.frame.courier import Courier
from spectrakit.ui.frame.save_box import SaveBox
from spectrakit.ui.frame.serving import is_served
from spectrakit.ui.pages import markup

_LONGEST_CODE_SHOWN = 100_000


class OutputPanel(widgets.VBox):
    """Saves on the kernel's machine, and downloads to the browser's. `buttons` are keyed by their action."""

    def __init__(self, analysis: Analysis[Any], attempt: Callable[[Callable[[], object], Any], bool]) -> None:
        self._analysis = analysis
        self.courier = Courier()
        self.status = widgets.HTML()
        self.parameters_box = SaveBox("parameters.yaml", self.status, self.courier)
        self.result_box = SaveBox(f"{analysis.name}.nc", self.status, self.courier)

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
        for name, text in analysis.documents.items():
            self.buttons[f"download_{name}"] = make(
                text, f"Download {name}", partial(self._download_document, name)
            )
        save_parameters, save_result, *others = self.buttons.values()
        parts = row(self.parameters_box.path, save_parameters, self.result_box.path, save_result, *others)
        super().__init__([parts, self.status, self.courier])

    def clear(self) -> None:
        """Forget what was said about an earlier state."""
        self.status.value = ""
        offered = self._analysis.offered_documents()
        for name in self._analysis.documents:
            set_visible(self.buttons[f"download_{name}"], name in offered)

    def _copy_code(self) -> None:
        code = self._analysis.to_code()
        self.courier.copy_text(code)
        shown = markup.code(code) if len(code) <= _LONGEST_CODE_SHOWN else ""
        self.status.value = markup.note("info", "Copied. Paste it into a cell or a script.") + shown

    def _save_parameters(self) -> None:
        replay = f"Replay it with: spectrakit run {self._analysis.name}"
        self.parameters_box.save(self._write_parameters, lambda path: f'{replay} -f "{path}" -o out')

    def _write_parameters(self, path: Path) -> None:
        self._analysis.state.require_inputs()
        refuse_to_replace_input(self._analysis.state, path)
        check_ending(path, "Parameters", [".yaml", ".yml", ".txt"])
        parameters = self._analysis.to_parameters(path.parent)
        if is_served():
            # A visitor gets the inputs too, and a path on the server would mean nothing to them.
            for name, declared in inputs_in_parameters(self._analysis.declared_inputs, parameters).items():
                file = declared.take_in(Path(item_at(parameters, name)))
                if not isinstance(file, File):
                    raise InputError(f"{name} is too large to download.")
                parameters = with_items(parameters, {name: keep_in(path.parent, file).name})
        write_parameters(path, parameters)

    def _save_result(self) -> None:
        self.result_box.save(self._analysis.save, lambda _: "Open it with sk.load.")

    def _download_tables(self) -> None:
        self._download(f"{self._analysis.name}.xlsx", self._analysis.export)

    def _download_report(self) -> None:
        self._download(f"{self._analysis.name}.html", self._analysis.report)

    def _download_document(self, name: str) -> None:
        self._download(name, lambda path: write_bytes(path, self._analysis.document(name)))

    def _download(self, name: str, write: Callable[[Path], object]) -> None:
        self.status.value = self.courier.deliver(name, write)
