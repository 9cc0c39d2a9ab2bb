"""`kmo check`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from kmo_core.checking.check import Check, prepare, quick_check, with_proven_error
from kmo_core.checking.sample import GivenCoreset
from kmo_core.checking.sizes import comparison_rows, error_by_size
from kmo_core.cli.inputs import add_input_flags, load
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.coresets.building import Builder
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.problem import Problem, are_free
from kmo_core.support.arrays import real_number, whole_number
from kmo_core.support.wording import counted, number, percent


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="prove or refute that a weighted sample stands in for the data",
        usage="kmo check FILE CORESET [CORESET ...] -k K [-m M] [options]",
        description="Find a coreset's worst error, and prove how much larger it can be.",
    )
    add_input_flags(parser)
    about = "table or NumPy file of weights, with coordinates, row numbers, positions or names"
    parser.add_argument("coresets", nargs="+", metavar="CORESET", help=about)
    add = parser.add_argument_group("the check").add_argument
    add("--epsilon", type=float, default=0.1, metavar="E", help="accepted error (default: 0.1)")
    add("--centers", default="data", choices=["data", "free"], help="where they may stand")
    add("--strict", action="store_true", help="exit with 1 if a coreset is refuted")
    add("--chart", metavar="FILE", help="write error against size, beside kmo's methods, as HTML")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--json", action="store_true", help="print one JSON object, or a list for several")
    add = parser.add_argument_group("how CORESET is read", "By default it is guessed.").add_argument
    add("--coreset-weight", metavar="COL", help="column of the weights")
    add("--coreset-by", metavar="WAY", help="coordinates, row (from 1), index (from 0) or name")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    epsilon, seed = real_number(args.epsilon, "--epsilon", 0), whole_number(args.seed, "--seed", 0)
    with progress_bar():
        dataset, problem = load(args)
        coresets = [_read(path, args, dataset, problem) for path in args.coresets]
        if args.chart:
            inputs = [args.file, args.nodes, args.sites, *args.coresets]
            check_target(Path(args.chart), "--chart", inputs)
        evaluator, best = prepare(problem, seed, args.centers)
        checks = [
            with_proven_error(quick_check(evaluator, s, epsilon, best.is_free), best)
            for s in coresets
        ]
        named = dict(zip(args.coresets, checks, strict=True))
        builder = Builder(problem, evaluator.best, seed)
        rows = comparison_rows(builder, named) if len(checks) > 1 and not args.json else []
        if args.chart:
            _write_chart(Path(args.chart), builder, named)
    notes = [*dataset.notes, *dataset.space.notes]
    pairs = list(zip(args.coresets, checks, strict=True))
    if args.json:
        doubts = {"doubts": list(dataset.doubts)}
        fields = [_fields(path, check, notes) | doubts for path, check in pairs]
        print_json(fields if len(fields) > 1 else fields[0])
    else:
        lines = [line for path, check in pairs for line in (*_lines(path, dataset, check), "")]
        lines += [*_table(rows), *(["Notes on the data"] if notes else [])]
        print("\n".join(map(printable, [*lines, *(f"  {note}" for note in notes)])).rstrip())
    return int(args.strict and any(check.refuted for check in checks))


def _read(path: str, args: Namespace, dataset: Dataset, problem: Problem) -> GivenCoreset:
    from kmo_core.checking.coreset_files import coreset_table_of  # pandas is slow to import
    from kmo_core.checking.from_table import CoresetLayout, sample_from_table
    from kmo_core.data.readers import ReadOptions, Source

    like = ReadOptions(encoding=args.encoding, delimiter=args.delimiter, decimal=args.decimal)
    source = Source.from_path(path)
    try:
        layout = CoresetLayout(args.coreset_weight, args.coreset_by)
        return sample_from_table(coreset_table_of(source, like), dataset, problem, layout)
    except InputError as error:
        raise InputError(f"In the coreset file {path}: {error}") from error


def _write_chart(out: Path, builder: Builder, checks: dict[str, Check]) -> None:
    from kmo_core.figures.checks import size_picture
    from kmo_core.figures.html import offline_page

    first = next(iter(checks.values()))
    coresets = {Path(path).name: check.coreset for path, check in checks.items()}
    coresets = (
        coresets if len(coresets) == len(checks) else {p: c.coreset for p, c in checks.items()}
    )
    picture = size_picture(error_by_size(first.evaluator, builder, coresets), first.epsilon)
    write_file(out, offline_page(picture, "Coresets compared"))


def _fields(path: str, check: Check, notes: list[str]) -> dict[str, Any]:
    names = ("worst_error", "proven_error", "worst_m", "epsilon", "refuted", "proven", "verdict")
    return {
        "coreset": path,
        "n": check.evaluator.problem.space.n_clients,
        "coreset_size": len(check.coreset),
        **{name: getattr(check, name) for name in (*names, "cost", "best_cost")},
        "worst_centers": check.worst_centers.tolist(),
        "centers": check.centers.tolist(),
        "causes": [{"key": cause.key, "text": cause.text} for cause in check.causes],
        "notes": [*notes, *check.notes],
    }


def _lines(path: str, dataset: Dataset, check: Check) -> list[str]:
    sizes = counted(len(check.coreset), "sample"), counted(dataset.space.n_clients, "point")
    if are_free(check.worst_centers):
        positions = dataset.to_file_units(check.worst_centers)
        worst = [f"({', '.join(f'{x:.6g}' for x in position)})" for position in positions]
    else:
        worst = list(map(dataset.site_name, check.worst_centers))
    return [
        f"{path}: {sizes[0]} for the {sizes[1]} of {dataset.title}",
        "",
        check.verdict,
        *(f"Possible cause: {cause.text}" for cause in check.causes),
        "",
        f"Worst centers found: {', '.join(worst)}",
        f"Centers found on the coreset cost {number(check.cost)} on the data, "
        f"{percent(check.excess)} above the best found.",
        *(f"  {note}" for note in check.notes),
    ]


def _table(rows: list[dict[str, str]]) -> list[str]:
    """With a column per coreset, since they are few and the methods' names are long."""
    if not rows:
        return []
    cells = [[name, *(row[name] for row in rows)] for name in rows[0]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])])
        for first, *rest in cells
    ]
    between = "Errors at that size, all found by the same short search"
    return [*lines[:3], "", between, *lines[3:], ""]
