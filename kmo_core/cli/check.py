"""`kmo check`: a verdict on one coreset file, or a test of methods whose repeats are files."""

from argparse import Namespace
from collections import Counter
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kmo_core.checking.check import (
    Check,
    best_with_bound,
    quick_check,
    search_further,
    with_proven_error,
)
from kmo_core.checking.evaluator import Evaluator
from kmo_core.checking.given import GivenCoreset
from kmo_core.checking.methods import Draw, FinishedCoresets
from kmo_core.checking.sizes import study_beside_built_ins
from kmo_core.checking.study import CoresetStudy, aligned
from kmo_core.cli.inputs import add_input_flags, load
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.coresets.building import Builder
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.problem import Problem, are_free
from kmo_core.support.arrays import real_number, whole_number
from kmo_core.support.progress import portion
from kmo_core.support.wording import counted, number, objective_name, percent

if TYPE_CHECKING:
    from kmo_core.checking.repeats import CoresetFile

_MOST_LISTED = 12  # names or coordinates of the worst centers that still fit on a line or two


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "check",
        help="find and bound a coreset's error, or test a method's coresets for bias",
        usage="kmo check FILE CORESET [CORESET ...] -k K [-m M] [options]",
        description="Find a coreset's worst error, and prove how much larger it can be. Files in "
        "one folder or zip file, or whose names differ only in numbers, are repeats of one method, "
        "which is then tested for bias.",
    )
    add_input_flags(parser)
    about = "table or NumPy file of points and weights, or a folder or zip file of several"
    parser.add_argument("coresets", nargs="+", metavar="CORESET", help=about)
    add = parser.add_argument_group("the check").add_argument
    add("--epsilon", type=float, default=0.1, metavar="E", help="accepted error (default: 0.1)")
    add("--centers", default="data", choices=["data", "free"], help="where they may stand")
    add("--strict", action="store_true", help="exit with 1 if a coreset is refuted")
    add("--chart", metavar="FILE", help="write error against size, beside kmo's methods, as HTML")
    add("--table", metavar="FILE", help="write the errors behind that chart as CSV")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--json", action="store_true", help="print one JSON object, or a list for several")
    add = parser.add_argument_group("how CORESET is read", "By default it is guessed.").add_argument
    add("--coreset-weight", metavar="COL", help="column of the weights")
    add("--coreset-by", metavar="WAY", help="coordinates, row (from 1), index (from 0) or name")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from kmo_core.checking.repeats import files_at, method_names  # pandas is slow to import

    epsilon, seed = real_number(args.epsilon, "--epsilon", 0), whole_number(args.seed, "--seed", 0)
    with progress_bar():
        dataset, problem = load(args)
        given = [file for path in args.coresets for file in files_at(path)]
        inputs = [args.file, args.nodes, args.sites, *args.coresets]
        inputs += [file.path for file in given if Path(file.path).is_file()]
        for flag, out in (("--chart", args.chart), ("--table", args.table)):
            if out:
                check_target(Path(out), flag, inputs)
        files, coresets, skipped = _read_all(given, args, dataset, problem)
        names = method_names(files)
        counts = Counter(names)
        # Repeats are summed up in the text, which has no place for their proofs.
        proves = [args.json or counts[name] == 1 for name in names]
        checks = _check_all(problem, coresets, proves, epsilon, seed, args.centers)
        study = None
        if args.chart or args.table or len(checks) > (len(counts) if args.json else 1):
            study = _study(names, checks, for_chart=bool(args.chart))
    if study is not None:
        _write_files(args, study, epsilon)
    notes = [*skipped, *dataset.notes, *dataset.space.notes]
    if args.json:
        fields = []
        for file, name, check in zip(files, names, checks, strict=True):
            bias = vars(study.bias[name]) if study and counts[name] > 1 else None
            more = {"method": name, "bias": bias, "doubts": list(dataset.doubts)}
            fields.append(_fields(file.path, check, notes) | more)
        print_json(fields if len(fields) > 1 or files[0].is_packed else fields[0])
    else:
        lines = []
        for name in counts:
            own = [(f.path, c) for f, c, n in zip(files, checks, names, strict=True) if n == name]
            if study and len(own) > 1:
                lines += [*_method_lines(name, own, study), ""]
            else:
                lines += [*_file_lines(*own[0], dataset, is_alone=len(checks) == 1), ""]
        if study and len(checks) > 1:
            lines += [study.heading, *aligned(study.summary()), ""]
        lines += ["Notes"] * bool(notes) + [f"  {note}" for note in notes]
        print("\n".join(map(printable, lines)).rstrip())
    return int(args.strict and any(check.refuted for check in checks))


def _read_all(
    given: list["CoresetFile"], args: Namespace, dataset: Dataset, problem: Problem
) -> tuple[list["CoresetFile"], list[GivenCoreset], list[str]]:
    """The usable files with their coresets, and a note on each other file in a folder or a zip."""
    from kmo_core.checking.coreset_files import coreset_table_of
    from kmo_core.checking.from_table import CoresetLayout, coreset_from_table
    from kmo_core.data.readers import ReadOptions

    like = ReadOptions(encoding=args.encoding, delimiter=args.delimiter, decimal=args.decimal)
    layout = CoresetLayout(args.coreset_weight, args.coreset_by)
    files, coresets, errors = [], [], []
    for file in given:
        if file.is_packed and Path(file.path).resolve() == Path(args.file).resolve():
            errors.append(f"{file.path} is the data itself.")
            continue
        try:
            table = coreset_table_of(file.source, like)
            coresets.append(coreset_from_table(table, dataset, problem, layout))
            files.append(file)
        except InputError as error:
            errors.append(f"In the coreset file {file.path}: {error}")
            if not file.is_packed:
                raise InputError(errors[-1]) from error
    if not files:
        raise InputError(errors[0])
    return files, coresets, [f"Not checked. {error}" for error in errors]


def _check_all(
    problem: Problem,
    coresets: list[GivenCoreset],
    proves: list[bool],
    epsilon: float,
    seed: int,
    centers: str,
) -> list[Check]:
    evaluator, best = Evaluator(problem, seed), None
    if any(proves):
        best = best_with_bound(evaluator, centers)
    checks, deepen = [], cache(evaluator.deepen)
    for at, (coreset, is_proven) in enumerate(zip(coresets, proves, strict=True)):
        stage = f"Checking file {at + 1:,} of {len(coresets):,}" * (len(coresets) > 1)
        with portion(at / len(coresets), (at + 1) / len(coresets), stage):
            check = quick_check(evaluator, coreset, epsilon, centers == "free")
            check, of_all = search_further(check, deepen)
            checks.append(with_proven_error(check, of_all, best) if best and is_proven else check)
    return checks


def _study(names: list[str], checks: list[Check], for_chart: bool) -> CoresetStudy:
    draws: dict[str, list[Draw]] = {}
    for name, check in zip(names, checks, strict=True):
        draws.setdefault(name, []).append(Draw(check.coreset, check=check))
    own = {name: FinishedCoresets(each) for name, each in draws.items()}
    evaluator, is_free = checks[0].evaluator, checks[0].is_free
    builder = Builder(evaluator.problem, evaluator.best, evaluator.seed)
    return study_beside_built_ins(evaluator, builder, own, is_free, for_chart=for_chart)


def _write_files(args: Namespace, study: CoresetStudy, epsilon: float) -> None:
    if args.chart:
        from kmo_core.figures.html import offline_page
        from kmo_core.figures.study import study_picture

        picture = study_picture(study, epsilon, study.scope)
        write_file(Path(args.chart), offline_page(picture, "Coresets compared"))
    if args.table:
        write_file(Path(args.table), study.csv())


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


def _file_lines(path: str, check: Check, dataset: Dataset, is_alone: bool) -> list[str]:
    problem, worst = check.evaluator.problem, check.worst_centers
    if worst.size > _MOST_LISTED:
        listed = "listed by --json"
    elif are_free(worst):
        rows = (", ".join(f"{x:.6g}" for x in row) for row in dataset.to_file_units(worst))
        listed = ", ".join(f"({row})" for row in rows)
    else:
        listed = ", ".join(map(dataset.site_name, worst))
    sizes = counted(len(check.coreset), "point"), f"{problem.space.n_clients:,}"
    return [
        check.verdict if is_alone else f"{path}: {check.verdict}",
        *(f"Possible cause: {cause.text}" for cause in check.causes),
        "",
        f"{path} has {sizes[0]} for the {sizes[1]} of {dataset.title} "
        f"({objective_name(problem.z)}, k = {problem.k}, m = {problem.m_text}).",
        f"Centers found on the coreset cost {number(check.cost)} on the data, "
        f"{percent(check.excess)} above the best found.",
        f"Worst centers found: {listed}",
        *(f"  {note}" for note in check.notes),
    ]


def _method_lines(name: str, own: list[tuple[str, Check]], study: CoresetStudy) -> list[str]:
    path, worst = max(own, key=lambda pair: pair[1].worst_error)
    refuted = sum(check.refuted for _, check in own)
    return [
        f"{name}: {study.bias[name].text}",
        f"  Refuted for ε = {percent(worst.epsilon)}: {refuted or 'none'} of its {len(own)} files. "
        f"The worst is {path}, with {percent(worst.worst_error)}.",
        *(f"  {note}" for note in dict.fromkeys(c.coreset.notes[0] for _, c in own)),
    ]
