"""The settings of the paper's reduction."""

from dataclasses import dataclass

from kmo_core.errors import InputError
from kmo_core.reduction.plain import PLAIN_SOLVERS
from kmo_core.reduction.plain.interface import PlainSolver
from kmo_core.support.arrays import one_of, real_number, true_or_false, whole_number

ENUMERATIONS = ("pruned", "all")


@dataclass(frozen=True, kw_only=True)
class Reduction:
    s: int = 5
    """Samples per ring."""
    tau: float = 5
    """The factor within which the baseline is taken to be. It sets the innermost radius."""
    integer_weights: bool = True
    """Keep (size mod s) points of a ring apart, so that the samples' weights are whole."""
    enumeration: str = "pruned"
    """Stop once a bound rules the other subsets out ("pruned"), or try every one ("all")."""
    budget: int = 200
    """The most subsets to try in one repetition."""
    tolerance: float = 1e-3
    """A subset is ruled out if it cannot beat the best coreset cost by this fraction."""
    solver: str | PlainSolver = "swap"
    """The plain solver: "swap", "exact", "leaders" or "net"."""
    repeats: int = 1
    """How many coresets are drawn and enumerated."""
    n_jobs: int = 1
    """joblib workers for trying every subset; -1 means one per core."""

    def __post_init__(self) -> None:
        for name, least in (("s", 1), ("budget", 1), ("repeats", 1), ("n_jobs", -1)):
            object.__setattr__(self, name, whole_number(getattr(self, name), name, least))
        if self.n_jobs == 0:
            raise InputError("n_jobs must be a number of workers, or -1 for one per core, not 0.")
        true_or_false(self.integer_weights, "integer_weights")
        real_number(self.tau, "tau", 1)
        if real_number(self.tolerance, "The tolerance", 0) >= 1:
            raise InputError(f"The tolerance is a fraction below 1, not {self.tolerance:g}.")
        one_of(self.enumeration, "The enumeration", ENUMERATIONS)
        if not callable(self.solver):
            one_of(self.solver, "The solver", tuple(PLAIN_SOLVERS))

    @property
    def plain_solver(self) -> PlainSolver:
        return PLAIN_SOLVERS[self.solver] if isinstance(self.solver, str) else self.solver
