"""The error and the warning that are about what users gave us."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """A config, file or argument that cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """An assumption made about the input, or a sign that it does not fit the model."""


def warn(message: str) -> None:
    """Issue an `InputWarning` at the user's own call; the command prints it as a plain line."""
    warnings.warn(message, InputWarning, skip_file_prefixes=(str(Path(__file__).parents[1]),))


@contextmanager
def explaining_numerical_errors(what: str) -> Iterator[None]:
    """Turn a failure of the arithmetic, such as a singular matrix, into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except (ValueError, ArithmeticError) as error:
        raise InputError(
            f"{what} could not be computed: most likely the data leave some combination of the "
            "free parameters unmeasured, or a prior is far narrower or wider than they can tell. "
            "Fix more parameters with prior.free, or change that prior (the arithmetic said: "
            f"{error})"
        ) from error
