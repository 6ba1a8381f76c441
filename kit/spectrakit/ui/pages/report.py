"""An analysis as static HTML that needs neither a kernel nor a network."""

import json
import secrets
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd
from bokeh.core.json_encoder import serialize_json
from bokeh.embed import json_item

from spectrakit._version import __version__
from spectrakit.core.analysis import Analysis
from spectrakit.core.store.files import PathLike
from spectrakit.core.store.writing import write_bytes
from spectrakit.ui.assets import asset, bokeh_library
from spectrakit.ui.pages import markup

MAX_TABLE_ROWS = 2000
_BODY_STYLE = "font-family: system-ui, sans-serif; margin: 24px auto; max-width: 1000px; padding: 0 16px"


def write_report(analysis: Analysis[Any], path: PathLike) -> Path:
    """Write the analysis as one self-contained page, and return its path."""
    return write_page(path, analysis.title, static_view(analysis, with_library=True))


def write_page(path: PathLike, title: str, body: str) -> Path:
    """Write a whole page, and return its path. `title` is plain text, and `body` is HTML."""
    title = escape(title)
    page = (
        '<!DOCTYPE html>\n<html lang="en">'
        f'<head><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        # An empty icon keeps the browser from asking for one.
        '<link rel="icon" href="data:,"></head>'
        f'<body style="{_BODY_STYLE}"><h1>{title}</h1>{body}</body>'
        "</html>\n"
    )
    return write_bytes(path, page.encode("utf-8", "replace"))


def static_view(analysis: Analysis[Any], with_library: bool) -> str:
    """The headline, findings, figures, tables, settings and inputs, as a piece of HTML.

    Everything but the figures is plain HTML, since an untrusted notebook runs no script. `with_library`
    includes BokehJS, which a page needs only once.
    """
    figures_id = f"sk-{secrets.token_hex(8)}"
    figures = markup.in_script(serialize_json(json_item(analysis.plot())))
    library = f"<script>{bokeh_library()}</script>" if with_library else ""
    tables = analysis.tables() | {"settings": _settings_table(analysis), "inputs": _inputs_table(analysis)}
    first_table = next(iter(tables))
    sections = [_section(name, table, is_open=name == first_table) for name, table in tables.items()]
    return (
        f"<style>{asset('style.css')}</style>"
        # These classes keep MathJax from reading a user's dollar signs as TeX.
        '<div class="sk-static tex2jax_ignore mathjax_ignore">'
        f"{markup.headline(analysis.headline())}"
        f"{markup.findings(analysis.findings, with_hints=True)}"
        f'<div class="sk-figures" id="{figures_id}"></div>'
        f"{''.join(sections)}"
        f"<p>spectrakit {__version__}</p>"
        "</div>"
        f"{library}"
        f'<script>Bokeh.embed.embed_item({figures}, "{figures_id}");</script>'
    )


def _section(name: str, table: pd.DataFrame, *, is_open: bool) -> str:
    """A table under a heading that folds it away."""
    content = markup.table(table, 0, MAX_TABLE_ROWS)
    if len(table) > MAX_TABLE_ROWS:
        remark = f"The first {MAX_TABLE_ROWS} of {len(table)} rows. The exported tables hold them all."
        content = markup.note("info", remark) + content
    opening_tag = "<details open>" if is_open else "<details>"
    return f"{opening_tag}<summary>{escape(name.capitalize())}</summary>{content}</details>"


def _settings_table(analysis: Analysis[Any]) -> pd.DataFrame:
    return pd.DataFrame(_setting_rows(analysis), columns=["setting", "value", "unit"])


def _setting_rows(analysis: Analysis[Any], prefix: str = "") -> list[tuple[str, str, str]]:
    """Each setting's name, value and unit. Those of a chain's steps follow, under dotted names."""
    specs = analysis.settings.specs()
    rows = []
    for name, value in analysis.settings.as_dict().items():
        text = specs[name].when_none if value is None else json.dumps(value, ensure_ascii=False)
        rows.append((prefix + name, text, specs[name].unit))
    for name, read in analysis.inputs.items():
        if read.upstream is not None:
            rows += _setting_rows(read.upstream, f"{prefix}{name}.")
    return rows


def _inputs_table(analysis: Analysis[Any]) -> pd.DataFrame:
    reads = {name: given.read for name, given in analysis.state.chain_inputs().items()}
    rows = [(name, read.label, read.file.checksum if read.file else "") for name, read in reads.items()]
    return pd.DataFrame(rows, columns=["input", "source", "SHA-256"])
