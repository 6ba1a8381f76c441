"""Overrides for how one input is read."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class ReadOptions(BaseModel):
    """What to do instead of inferring it. None, or empty, means infer."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    columns: dict[str, int | str | None] = Field(
        default_factory=dict,
        description="For each column that the analysis wants, its name, its number from 0, or None.",
    )
    units: dict[str, str] = Field(
        default_factory=dict, description="The unit of a column, as a label. No value is converted."
    )
    decimal: Literal[".", ","] | None = Field(default=None, description="The decimal mark.")
    separator: str | None = Field(
        default=None, min_length=1, description="The character between cells, or 'tab' or 'space'."
    )
    header: int | None = Field(
        default=None, ge=0, description="The line, counted from 1, that names the columns; 0 if none does."
    )
    sheet: int | str | None = Field(
        default=None, description="A workbook's sheet: its name or its number from 0."
    )
    encoding: str | None = Field(default=None, description="The text encoding, such as 'cp1251'.")
    record: int | str | None = Field(
        default=None,
        description="In a file of several spectra, the one to take: its number from 0, or its name.",
    )
    block: str | None = Field(
        default=None, description="Another part of an instrument's file, such as 'sm' in OPUS."
    )
    mode: str | None = Field(
        default=None, description="In an ICP-MS export, the cell gas or resolution to take, such as 'He'."
    )
    layout: Literal["samples", "image"] | None = Field(
        default=None, description="Whether several ICP-MS time series are samples, or the lines of an image."
    )
