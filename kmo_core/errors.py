"""The errors that bad input raises, and the warning for a proof that failed."""


class InputError(ValueError):
    """Input that cannot be used. The message is a plain sentence that names the cause."""


class UncoveredError(InputError):
    """A graph has too many parts. It keeps the k or m that would do, for a caller with limits."""

    def __init__(self, cause: str, k: int | None, m: int) -> None:
        super().__init__(cause, k, m)
        self.cause, self.k, self.m = cause, k, m

    def __str__(self) -> str:
        return f"{self.cause} Raise {f'k to {self.k} or ' if self.k else ''}m to {self.m}."


class ProofWarning(RuntimeWarning):
    """A proof contradicted a known value, and was dropped. The tests make this an error."""
