"""`kmo solve`, which solves k-median or k-means with outliers on a file."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from kmo_core.cli.inputs import add_input_flags, load
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.errors import InputError
from kmo_core.reduction.plain import PLAIN_SOLVERS
from kmo_core.reduction.settings import ENUMERATIONS, Reduction
from kmo_core.solving import METHODS, solve

_SETTINGS = ("s", "budget", "enumeration", "solver", "repeats", "n_jobs")


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "solve",
        help="solve k-median or k-means with m outliers",
        usage="kmo solve FILE -k K [-m M] [options]",
        description="Choose k centers and leave out m points as outliers, to minimize the sum of "
        "the other points' distances to their nearest center, each raised to the power z. "
        "The default, -z 1, is k-median, and -z 2 is k-means.",
    )
    add_input_flags(parser)
    add = parser.add_argument_group("how it is solved").add_argument
    add(
        "--method",
        choices=METHODS,
        default="auto",
        help="auto is local search (default), paper is the paper's algorithm, and exact solves "
        "an integer program",
    )
    add(
        "--centers",
        choices=("data", "free"),
        default="data",
        help="data puts centers on the points or candidate sites (default), and free anywhere",
    )
    add("--seed", type=int, default=0, metavar="S", help="random seed (default: 0)")
    add(
        "--time-limit",
        type=float,
        default=60,
        metavar="SECONDS",
        help="time limit of --method exact (default: 60)",
    )
    add("--no-proof", action="store_true", help="do not compute a lower bound on the optimal cost")
    usual = Reduction()
    add = parser.add_argument_group("the paper's algorithm (with --method paper)").add_argument
    add("-s", type=int, help=f"points to sample per ring (default: {usual.s})")
    add(
        "--budget",
        type=int,
        metavar="N",
        help=f"most subsets to try as the outliers (default: {usual.budget})",
    )
    add(
        "--enumeration",
        choices=ENUMERATIONS,
        help="pruned skips the subsets that a lower bound rules out, and all does not "
        f"(default: {usual.enumeration})",
    )
    add(
        "--solver",
        choices=tuple(PLAIN_SOLVERS),
        help="clusters the coreset without a subset: swap is local search, leaders is leader "
        f"guessing, and net is a (1 + epsilon)-approximation (default: {usual.solver})",
    )
    add("--repeats", type=int, metavar="N", help=f"coresets to try (default: {usual.repeats})")
    add("--jobs", type=int, metavar="N", dest="n_jobs", help="parallel workers; -1 is one per core")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--out", metavar="FILE", help="write each row's cluster, distance and outlier flag as CSV")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from kmo_core.cli.answer import answer_fields, answer_lines  # pandas is slow to import
    from kmo_core.data.export import labels_csv

    given = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    reduction = Reduction(**given)
    if given and args.method != "paper":
        raise InputError("The flags of the paper's algorithm need --method paper.")
    with progress_bar():
        dataset, problem = load(args)
        if args.out is not None:
            check_target(Path(args.out), "--out", [args.file, args.nodes, args.sites])
        solution = solve(
            problem,
            args.method,
            args.seed,
            centers=args.centers,
            certify=not args.no_proof,
            time_limit=args.time_limit,
            reduction=reduction if given else None,
        )
    if args.out is not None:
        write_file(Path(args.out), labels_csv(dataset, solution))
    if args.json:
        print_json(answer_fields(dataset, problem, solution) | {"seed": args.seed})
    else:
        print(*map(printable, answer_lines(dataset, problem, solution)), sep="\n")
    return 0
