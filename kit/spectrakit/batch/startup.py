"""Start our own processes sooner."""

import sys
from typing import Any


def skip_iri_grammar() -> None:
    """jsonschema would spend two seconds on an optional check of IRIs, which no notebook needs."""
    modules: dict[str, Any] = sys.modules
    modules.setdefault("rfc3987_syntax", None)
