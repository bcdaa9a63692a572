"""The error and the warnings that users are meant to catch."""


class InputError(ValueError):
    """Bad input. The message names the place and the remedy."""


class DataWarning(UserWarning):
    """Something in the counts that can change a result. The same text is in `Cases.notes`."""


class FitWarning(UserWarning):
    """A warning about a fit. The same text is in `Result.warnings`."""
