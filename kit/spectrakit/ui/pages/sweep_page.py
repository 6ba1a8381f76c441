"""A batch's index.html and sweep.csv."""

from collections.abc import Hashable, Mapping
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd
import xarray as xr

from spectrakit._version import __version__
from spectrakit.core.store.writing import write_bytes
from spectrakit.core.wording import counted, listing
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.ui.figures.theme import axis_label
from spectrakit.ui.pages import markup
from spectrakit.ui.pages.explorer import static_explorer
from spectrakit.ui.pages.explorer_data import swept_dims, warnings_by_point
from spectrakit.ui.pages.report import write_page

#: The files that a point's folder may hold, and what a link to each says.
_LINK_TEXTS = {
    "report.html": "report",
    "report.ipynb": "notebook",
    "result.nc": "result",
    "failed.ipynb": "notebook",
}


def write_summaries(swept: xr.Dataset, folder: Path, title: str) -> pd.DataFrame:
    """Write sweep.csv and index.html into the batch's `folder`, and return the table of points."""
    table = point_table(swept)
    write_bytes(folder / "sweep.csv", table_to_csv(table))

    links_by_point = [_links(folder, point_folder) for point_folder in table["folder"]]
    reports = [links.get("report.html", "") for links in links_by_point]
    summary = f"{counted(len(table), 'point')} over {listing(swept_dims(swept))}"
    failures = int((table["failure"] != "").sum())
    alarm = markup.note("error", f"{failures} of them failed. The table below says why.") if failures else ""
    body = (
        '<div class="sk-static">'
        f'<p>{escape(summary)}. The numbers are in <a href="sweep.nc">sweep.nc</a>, '
        'and the scalars in <a href="sweep.csv">sweep.csv</a>.</p>'
        f"{alarm}"
        f"{static_explorer(swept, with_library=True, links=reports, with_headlines=True)}"
        f"<h2>Points</h2>{_points_as_html(swept, table, links_by_point)}"
        f"<p>spectrakit {__version__}</p>"
        "</div>"
    )
    write_page(folder / "index.html", f"Sweep: {title}", body)
    return table


def point_table(swept: xr.Dataset) -> pd.DataFrame:
    """A row for each point, with its parameters, its scalar results and its warnings."""
    grid = swept["failure"]
    scalars = [
        name for name, values in swept.data_vars.items() if values.dims == grid.dims and name != "findings"
    ]
    names = [*_parameter_names(swept), *scalars]
    table = pd.DataFrame({name: swept[name].broadcast_like(grid).values.ravel() for name in names})

    has_succeeded = table["failure"] == ""
    for name in scalars:
        if table[name].dtype == bool:
            # A flag cannot be NaN, so at a failed point it would pass for a real "no".
            table[name] = table[name].astype(object).where(has_succeeded)
    table["warnings"] = [" ".join(map(str, warnings)) for warnings in warnings_by_point(swept)]
    return table


def _parameter_names(swept: xr.Dataset) -> list[Hashable]:
    """The swept dimensions, and then any other coordinates that describe a point."""
    grid = swept["failure"]
    return list(dict.fromkeys([*grid.dims, *grid.coords]))


def _links(batch_folder: Path, point_folder: str) -> dict[str, str]:
    """The relative address of each file that the point has, by the file's name."""
    if not point_folder:
        return {}
    present = [name for name in _LINK_TEXTS if (batch_folder / point_folder / name).is_file()]
    return {name: quote(f"{point_folder}/{name}") for name in present}


def _points_as_html(swept: xr.Dataset, table: pd.DataFrame, links_by_point: list[dict[str, str]]) -> str:
    """A table with each point's parameters, links to its files, and its outcome."""
    parameters = _parameter_names(swept)
    headings = [axis_label(swept[name], str(name)) for name in parameters]
    headings.append("files" if any(links_by_point) else "")
    headings.append("result")
    rows = ["".join(f'<th class="sk-text">{escape(heading)}</th>' for heading in headings)]

    for point, links in zip(table.to_dict("records"), links_by_point, strict=True):
        cells = [_parameter_as_html(point[name]) for name in parameters]
        cells.append(" · ".join(f'<a href="{link}">{_LINK_TEXTS[name]}</a>' for name, link in links.items()))
        cells.append(_outcome_as_html(point))
        rows.append("".join(f'<td class="sk-text">{cell}</td>' for cell in cells))
    content = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="sk-table sk-points">{content}</table>'


def _parameter_as_html(value: object) -> str:
    is_nan = value != value
    return "" if is_nan else escape(str(value))


def _outcome_as_html(point: Mapping[Hashable, Any]) -> str:
    """Why the point failed, or else its headline, with its warnings folded away."""
    if point["failure"]:
        return markup.note("error", point["failure"])
    outcome: str = escape(point["headline"])
    if point["warnings"]:
        outcome += f"<details><summary>Warnings</summary>{escape(point['warnings'])}</details>"
    return outcome
