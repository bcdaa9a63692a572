"""The error and the warning that users are meant to catch."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""


class FitWarning(UserWarning):
    """A reason to doubt a fit. The same text is in `Result.warnings`."""
