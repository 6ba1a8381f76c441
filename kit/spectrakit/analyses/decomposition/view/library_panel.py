"""Browse any component's pattern in the dashboard, and edit and save the library."""

import re
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from spectrakit.analyses.decomposition.analysis import Decomposition
from spectrakit.analyses.decomposition.library.components import ComponentLibrary
from spectrakit.core.errors import InputError
from spectrakit.core.wording import quoted
from spectrakit.ui.controls.layout import button, caption, row, styled
from spectrakit.ui.frame.courier import Courier
from spectrakit.ui.frame.save_box import SaveBox
from spectrakit.ui.pages import markup


class LibraryPanel(widgets.VBox):
    """An edit replaces the analysis's ``component_library``, so it can be undone and replayed."""

    def __init__(
        self, analysis: Decomposition, attempt: Callable[[Callable[[], object], Any], bool], courier: Courier
    ) -> None:
        self._analysis = analysis
        self.status = widgets.HTML()
        self.entry = widgets.Combobox(placeholder="such as Pb, BaO or a new name", continuous_update=False)
        self.peaks = widgets.Textarea(
            rows=6, placeholder="mass  abundance  [uncertainty], one peak on a line"
        )
        self.reference = widgets.Text(placeholder="where the numbers come from")
        self.normalise = widgets.Checkbox(
            description="scale to sum to 1", indent=False, layout={"width": "auto"}
        )
        self._save_box = SaveBox("library.csv", self.status, courier)

        def make(text: str, tooltip: str, action: Callable[[], None]) -> widgets.Button:
            return button(text, tooltip, lambda: attempt(action, self.status))

        self.buttons = {
            "store": make(
                "Store",
                "Add or change this entry. An element's entry changes its molecules too.",
                self._store,
            ),
            "delete": make(
                "Delete", "Remove this entry. An element then has its natural abundances.", self._delete
            ),
            "save": make("Save library", "A CSV file to open as component_library", self._save),
        }
        super().__init__(
            [
                row(
                    caption("Name"),
                    styled(self.entry, "grow"),
                    caption("Reference"),
                    styled(self.reference, "grow"),
                ),
                row(styled(self.peaks, "grow")),
                row(
                    self.normalise,
                    self.buttons["store"],
                    self.buttons["delete"],
                    self._save_box.path,
                    self.buttons["save"],
                ),
                self.status,
            ]
        )
        self.entry.observe(lambda _: attempt(self._browse, self.status), "value")

    def offer(self, own_names: list[str]) -> None:
        self.entry.options = tuple(own_names)

    def _browse(self) -> None:
        name = self.entry.value.strip()
        library = self._analysis.library
        self.reference.value = library[name].reference if name in library else ""
        try:
            pattern = self._analysis.pattern(name)
        except InputError:
            invitation = markup.note("info", f"{name} is new. Type its peaks and click Store.")
            self.status.value = invitation if name else ""
            return
        self.peaks.value = "\n".join(_peak_as_line(*peak) for peak in pattern.to_numpy())
        origin = "the library" if name in library else "its formula"
        self.status.value = markup.note("info", f"{name}, from {origin}.")

    def _store(self) -> None:
        name = self.entry.value.strip()
        library = self._analysis.library
        abundances, uncertainties = _peaks_from_lines(self.peaks.value)
        store = library.change if name in library else library.add
        store(
            name,
            abundances=abundances,
            uncertainties=uncertainties,
            reference=self.reference.value,
            normalise=self.normalise.value,
        )
        self._use(library, f"Stored {name}. Choose it in the periodic table, or below it, to fit it.")

    def _delete(self) -> None:
        name = self.entry.value.strip()
        library = self._analysis.library
        library.delete(name)
        self._use(library, f"Deleted {name} from the library.")

    def _use(self, library: ComponentLibrary, message: str) -> None:
        self._analysis.update(component_library=library or None, **{"read_options.component_library": {}})
        self.status.value = markup.note("info", message)

    def _save(self) -> None:
        self._save_box.save(self._analysis.library.save)


def _peak_as_line(mz: float, abundance: float, uncertainty: float) -> str:
    line = f"{mz:g}  {abundance:.8g}"
    return f"{line}  {uncertainty:.3g}" if uncertainty else line


def _peaks_from_lines(text: str) -> tuple[dict[float, float], dict[float, float]]:
    """The abundances and the uncertainties, by mass."""
    abundances = {}
    uncertainties = {}
    for number, line in enumerate(text.splitlines(), 1):
        if not line.strip():
            continue
        try:
            mass, abundance, *sd = map(float, re.split(r"(?:[\s;:=±]|,\s)+", line.strip()))
            if len(sd) > 1 or mass in abundances:
                raise ValueError
        except ValueError:
            raise InputError(
                f"Line {number}, {quoted(line)}: give a new mass, "
                "its abundance and optionally an uncertainty, "
                "with spaces between them and decimal points."
            ) from None
        abundances[mass] = abundance
        if sd:
            uncertainties[mass] = sd[0]
    return abundances, uncertainties
