"""`kmo solve`, which solves k-median or k-means with outliers on a file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kmo_core.cli.inputs import add_input_flags, load_with_suggestion
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.errors import InputError
from kmo_core.reduction.plain import PLAIN_SOLVERS
from kmo_core.reduction.settings import ENUMERATIONS, Reduction
from kmo_core.solving import METHODS, solve

if TYPE_CHECKING:
    from kmo_core.suggesting.suggestion import Suggestion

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
    add_method_flags(parser)
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object")
    add("--out", metavar="FILE", help="write each row's cluster, distance and outlier flag as CSV")
    add(
        "--table", metavar="FILE", help="write FILE's own rows and columns, with the answer, as CSV"
    )
    add(
        "--stability",
        action="store_true",
        help="solve again on random halves, and report how stable the outliers and clusters are",
    )
    add("--chart", metavar="FILE", help="write the evidence for -k auto or -m auto as HTML")
    parser.set_defaults(run=run)


def add_method_flags(parser: ArgumentParser) -> None:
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


def run(args: Namespace) -> int:
    from kmo_core.cli.answer import answer_fields, answer_lines  # pandas is slow to import
    from kmo_core.csv_files import labels_csv
    from kmo_core.explaining.explanation import Explanation
    from kmo_core.explaining.stability import RESAMPLES, resample
    from kmo_core.explaining.table import table_csv

    given = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    reduction = Reduction(**given)
    if given and args.method != "paper":
        raise InputError("The flags of the paper's algorithm need --method paper.")
    if args.chart is not None and "auto" not in (args.k, args.m):
        raise InputError("--chart draws the evidence for a suggestion. Add -k auto or -m auto.")
    with progress_bar():
        dataset, problem, suggestion = load_with_suggestion(args)
        _check_targets(args)
        solution = solve(
            problem,
            args.method,
            args.seed,
            centers=args.centers,
            certify=not args.no_proof,
            time_limit=args.time_limit,
            reduction=reduction if given else None,
        )
        stability = resample(problem, solution, RESAMPLES, args.seed) if args.stability else None
    explanation = Explanation(dataset, problem, solution, stability)
    if args.out is not None:
        write_file(Path(args.out), labels_csv(dataset, solution))
    if args.table is not None:
        write_file(Path(args.table), table_csv(*explanation.table_as_read()))
    if args.chart is not None and suggestion:
        write_file(Path(args.chart), _evidence_page(suggestion))
    if args.json:
        print_json(answer_fields(explanation, suggestion) | {"seed": args.seed})
    else:
        print(*map(printable, answer_lines(explanation, suggestion)), sep="\n")
    return 0


def _check_targets(args: Namespace) -> None:
    targets = {"--out": args.out, "--table": args.table, "--chart": args.chart}
    paths = {flag: Path(name) for flag, name in targets.items() if name is not None}
    for flag, path in paths.items():
        check_target(path, flag, [args.file, args.nodes, args.sites])
    if len({path.resolve() for path in paths.values()}) < len(paths):
        raise InputError(f"{' and '.join(paths)} must each name a file of its own.")


def _evidence_page(suggestion: "Suggestion") -> str:
    from kmo_core.figures.html import offline_page
    from kmo_core.figures.suggestion import evidence_picture

    return offline_page(evidence_picture(suggestion), repr(suggestion))
