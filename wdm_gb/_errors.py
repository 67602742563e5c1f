"""The error and the warning that are about what users gave us."""

import warnings


class InputError(ValueError):
    """A config, file or argument that cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """An assumption made about the input, or a sign that it does not fit the model."""


def warn(message: str) -> None:
    """Issue an `InputWarning`; the command line prints it as one plain line."""
    warnings.warn(message, InputWarning, stacklevel=2)
