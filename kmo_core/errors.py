"""The errors that bad input raises, and the warning for a proof that failed."""


class InputError(ValueError):
    """Input that kmo cannot use.

    This is a `ValueError`. Its message is a plain sentence that names the cause, and its wording
    may change between releases.

    Examples
    --------
    >>> from kmo_core import InputError, Points, Problem
    >>> try:
    ...     Problem(Points([0, 1, 2]), k=0)
    ... except InputError as error:
    ...     print(error)
    k must be a whole number of at least 1, not 0.
    """


class UncoveredError(InputError):
    """A graph has more connected components than k centers and m outliers can cover.

    `k` and `m` are the least values that would each be enough, and `k` is None if none would. They
    are kept apart from the `cause`, so that a caller with limits on them can give its own advice.
    """

    def __init__(self, cause: str, k: int | None, m: int) -> None:
        super().__init__(cause, k, m)
        self.cause, self.k, self.m = cause, k, m

    def __str__(self) -> str:
        return f"{self.cause} Raise {f'k to {self.k} or ' if self.k else ''}m to {self.m}."


class ProofWarning(RuntimeWarning):
    """A proof contradicted a known value, and was dropped. The tests make this an error."""
