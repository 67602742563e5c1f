"""One source that cannot be fitted does not stop the others."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from wdm_gb._support.errors import InputError, explaining_numerical_errors


class Failures(dict[str, str]):
    """The cause of each failure, by source."""

    @contextmanager
    def against(self, names: Iterable[str]) -> Iterator[None]:
        """Note a failure within the block against these sources, and go on after it."""
        try:
            with explaining_numerical_errors("its posterior"):
                yield
        except InputError as error:
            self.update(dict.fromkeys(names, str(error)))
