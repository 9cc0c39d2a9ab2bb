"""The one error that bad input raises."""


class InputError(ValueError):
    """Input that cannot be used. The message is a plain sentence that names the cause."""
