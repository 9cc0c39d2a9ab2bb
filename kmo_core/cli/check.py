"""`kmo check`."""

from argparse import Namespace
from typing import Any

from kmo_core.checking.check import Check, check_sample, percent
from kmo_core.checking.evaluator import Evaluator
from kmo_core.cli.inputs import add_input_flags, load
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.support.arrays import real_number, whole_number
from kmo_core.support.wording import counted, number


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="test whether a weighted sample stands in for the data",
        usage="kmo check FILE CORESET -k K [-m M] [options]",
        description="Search for centers at which the coreset's cost departs from the data's.",
    )
    add_input_flags(parser)
    about = "table with a weight column, and coordinates, row numbers from 1, or node names"
    parser.add_argument("coreset", metavar="CORESET", help=about)
    add = parser.add_argument_group("the check").add_argument
    add("--epsilon", type=float, default=0.1, metavar="E", help="accepted error (default: 0.1)")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from kmo_core.checking.from_table import sample_from_table  # pandas is slow to import
    from kmo_core.data.readers import ReadOptions, Source, read_table

    epsilon, seed = real_number(args.epsilon, "--epsilon", 0), whole_number(args.seed, "--seed", 0)
    with progress_bar():
        dataset, problem = load(args)
        source = Source.from_path(args.coreset)
        try:
            table = read_table(
                source,
                like=ReadOptions(
                    encoding=args.encoding, delimiter=args.delimiter, decimal=args.decimal
                ),
            )
        except InputError as error:
            raise InputError(f"In the coreset file: {error}") from error
        sample = sample_from_table(table, dataset, problem)
        check = check_sample(Evaluator(problem, seed), sample, epsilon)
    notes = [*dataset.notes, *dataset.space.notes, *check.notes]
    if not args.json:
        print(*map(printable, _lines(dataset, check, notes)), sep="\n")
        return 0
    print_json(
        {
            "n": problem.space.n_clients,
            "coreset_size": len(sample),
            "worst_error": check.worst_error,
            "worst_centers": check.worst_centers.tolist(),
            "worst_m": check.worst_m,
            "epsilon": epsilon,
            "refuted": check.refuted,
            "verdict": check.verdict,
            "causes": [{"key": cause.key, "text": cause.text} for cause in check.causes],
            "centers": check.centers.tolist(),
            "cost": check.cost,
            "best_cost": check.best_cost,
            "notes": notes,
        }
    )
    return 0


def _lines(dataset: Dataset, check: Check, notes: list[str]) -> list[str]:
    sizes = counted(len(check.sample), "sample"), counted(dataset.space.n_clients, "point")
    lines = [
        f"{sizes[0]} for the {sizes[1]} of {dataset.title}",
        "",
        check.verdict,
        *(f"Possible cause: {cause.text}" for cause in check.causes),
        "",
        f"Worst centers found: {', '.join(map(dataset.site_name, check.worst_centers))}",
        f"Centers found on the coreset cost {number(check.cost)} on the data, "
        f"{percent(check.excess)} above the best found.",
    ]
    return [*lines, *(["", "Notes"] if notes else []), *(f"  {note}" for note in notes)]
