"""A batch's index.html and sweep.csv."""

import json
from html import escape
from pathlib import Path
from urllib.parse import quote

import pandas as pd
import xarray as xr

from spectrakit._version import __version__
from spectrakit.core.store.files import write_bytes
from spectrakit.core.wording import counted, listing
from spectrakit.io.writing.csv import table_to_csv
from spectrakit.ui.figures.theme import axis_label
from spectrakit.ui.pages import markup
from spectrakit.ui.pages.explorer import static_explorer
from spectrakit.ui.pages.report import write_page

_LINKS = {
    "report.html": "report",
    "report.ipynb": "notebook",
    "result.nc": "result",
    "failed.ipynb": "notebook",
}


def write_summaries(swept: xr.Dataset, folder: Path, title: str) -> pd.DataFrame:
    """Returns the table of points."""
    table = point_table(swept)
    write_bytes(folder / "sweep.csv", table_to_csv(table))
    files = [
        {name: quote(f"{own}/{name}") for name in _LINKS if own and (folder / own / name).is_file()}
        for own in table["folder"]
    ]
    failures = int((table["failure"] != "").sum())
    summary = f"{counted(len(table), 'point')} over {listing(swept['failure'].dims)}"
    links = [each.get("report.html", "") for each in files]
    alarm = markup.note("error", f"{failures} of them failed. The table below says why.") if failures else ""
    body = (
        f'<div class="sk-static"><p>{escape(summary)}. The numbers are in <a href="sweep.nc">sweep.nc</a>, '
        f'and the scalars in <a href="sweep.csv">sweep.csv</a>.</p>{alarm}'
        f"{static_explorer(swept, True, links=links, with_headlines=True)}"
        f"<h2>Points</h2>{_points(swept, table, files)}<p>spectrakit {__version__}</p></div>"
    )
    write_page(folder / "index.html", f"Sweep: {title}", body)
    return table


def point_table(swept: xr.Dataset) -> pd.DataFrame:
    """A row for each point, with its parameters, its scalar results and its warnings."""
    like = swept["failure"]
    scalars = [
        name for name, each in swept.data_vars.items() if each.dims == like.dims and name != "findings"
    ]
    names = dict.fromkeys([*like.dims, *like.coords, *scalars])
    table = pd.DataFrame({name: swept[name].broadcast_like(like).values.ravel() for name in names})
    for name in scalars:
        if table[name].dtype == bool:
            table[name] = table[name].astype(object).where(table["failure"] == "")
    table["warnings"] = [
        " ".join(each["message"] for each in json.loads(text) if each["level"] == "warning")
        for text in swept["findings"].values.ravel().tolist()
    ]
    return table


def _points(swept: xr.Dataset, table: pd.DataFrame, files: list[dict[str, str]]) -> str:
    names = list(dict.fromkeys([*swept["failure"].dims, *swept["failure"].coords]))
    heads = [*(axis_label(swept[name], str(name)) for name in names), "files" if any(files) else "", "result"]
    rows = []
    for row, links in zip(table.to_dict("records"), files, strict=True):
        cells = ["" if row[name] != row[name] else escape(str(row[name])) for name in names]
        cells.append(" · ".join(f'<a href="{link}">{_LINKS[name]}</a>' for name, link in links.items()))
        warnings = f"<details><summary>Warnings</summary>{escape(row['warnings'])}</details>"
        said = escape(row["headline"]) + (warnings if row["warnings"] else "")
        cells.append(markup.note("error", row["failure"]) if row["failure"] else said)
        rows.append("".join(f'<td class="sk-text">{cell}</td>' for cell in cells))
    head = "".join(f'<th class="sk-text">{escape(text)}</th>' for text in heads)
    return f'<table class="sk-table sk-points"><tr>{head}</tr><tr>{"</tr><tr>".join(rows)}</tr></table>'
