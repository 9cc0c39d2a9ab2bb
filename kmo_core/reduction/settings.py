"""The settings of the paper's algorithm."""

from dataclasses import dataclass

from kmo_core.errors import InputError
from kmo_core.reduction.plain import PLAIN_SOLVERS
from kmo_core.reduction.plain.interface import PlainSolver
from kmo_core.support.arrays import one_of, real_number, true_or_false, whole_number

ENUMERATIONS = ("pruned", "all")


@dataclass(frozen=True, kw_only=True)
class Reduction:
    """Settings for the paper's algorithm, which `solve(problem, "paper", reduction=...)` runs.

    The algorithm clusters the data with k + m centers (the baseline), cuts those clusters into
    rings, and samples each ring to get a coreset. For subsets T of the coreset, it then solves
    plain clustering, which has no outliers, on the coreset without T. It keeps the centers that are
    best on the full data.

    The defaults are practical, and far below the sample size that the paper's theorem needs. A note
    on the solution says whether the theorem covers the run.

    Parameters
    ----------
    s : int, default 5
        The points to draw from each ring.
    tau : float, default 5
        The approximation ratio τ that the baseline is taken to have. It sets the innermost radius.
    integer_weights : bool, default True
        Keep (size mod s) points of a ring as they are, so that the draws have whole weights.
    enumeration : {"pruned", "all"}, default "pruned"
        "pruned" skips the subsets that weigh more than m or that a lower bound rules out. "all"
        tries every subset of at most m points, as the paper does, if `budget` allows.
    budget : int, default 200
        The most subsets to try in one repetition.
    tolerance : float, default 0.001
        Pruning rules out a subset that cannot beat the best cost on the coreset by this fraction.
    solver : {"swap", "exact", "leaders", "net"}, default "swap"
        The solver for plain clustering: local search, an integer program, leader guessing, or a net
        of the points and sites with ratio 1.5. docs/algorithm.md gives all their ratios.
    repeats : int, default 1
        How many coresets to draw and enumerate. They share the baseline and the rings.
    n_jobs : int, default 1
        joblib workers for `enumeration="all"`, or -1 for one per core. The answer does not depend
        on it.

    Raises
    ------
    InputError
        If a setting is of the wrong type or out of range.

    Examples
    --------
    >>> from kmo_core import Points, Problem, Reduction, solve
    >>> problem = Problem(Points([0, 1, 2, 100]), k=1, m=1)
    >>> solution = solve(problem, "paper", reduction=Reduction(s=10, enumeration="all"))
    >>> solution.cost, solution.outliers.tolist()
    (2.0, [3])
    """

    s: int = 5
    tau: float = 5
    integer_weights: bool = True
    enumeration: str = "pruned"
    budget: int = 200
    tolerance: float = 1e-3
    solver: str | PlainSolver = "swap"
    repeats: int = 1
    n_jobs: int = 1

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
        """The solver that `solver` names. Internal."""
        return PLAIN_SOLVERS[self.solver] if isinstance(self.solver, str) else self.solver
