"""Whether the dashboard is a web page for visitors, who must not reach the server's files."""

import os

SERVED_VARIABLE = "SPECTRAKIT_SERVED"


def is_served() -> bool:
    return bool(os.environ.get(SERVED_VARIABLE))
