"""A sign of life from a long computation."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tqdm import tqdm

#: A computation that ends sooner shows nothing.
DELAY_S = 3.0


@contextmanager
def progress_bar(description: str, total: int) -> Iterator[Callable[[], object]]:
    """Give a function to call after each of `total` steps. The bar is text, so it needs no widgets."""
    with tqdm(desc=description, total=total, delay=DELAY_S, leave=False) as bar:
        yield bar.update
