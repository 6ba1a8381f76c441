"""A list of known ions as an input: any table, or Bruker's .ref file."""

import re
from dataclasses import replace

from spectrakit.core.inputs import InputData
from spectrakit.core.settings.read_options import ReadOptions
from spectrakit.io.inputs.table import TableInput

_BRUKER_HEADER = re.compile(rb"\W*Name; *m/z value; *charge")
_USUAL_IN_BRUKER_FILES = ("title_skipped", "columns_by_order")


class IonListInput(TableInput):
    """A table of ions.

    Bruker's .ref files name their columns in a comment, in the order that is assumed anyway. Nothing is then
    in doubt, so there is no finding about the skipped comment or the order.
    """

    def read(self, source: object, options: ReadOptions) -> InputData:
        table = super().read(source, options)
        if not (table.file and _BRUKER_HEADER.match(table.file.content)):
            return table
        findings = tuple(each for each in table.findings if each.code not in _USUAL_IN_BRUKER_FILES)
        return replace(table, findings=findings)
