"""`kmo coreset`."""

from argparse import Namespace
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from kmo_core.cli.inputs import add_input_flags, load
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import print_json, printable, progress_bar
from kmo_core.coresets.building import CORESET_METHODS, build_coreset
from kmo_core.coresets.weighted import WeightedCoreset
from kmo_core.data.dataset import Dataset
from kmo_core.spaces import Points
from kmo_core.support.wording import counted


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "coreset",
        help="build a coreset: a few weighted points that cost about what the data does",
        usage="kmo coreset FILE -k K [-m M] (--size N | --epsilon E) --out FILE [options]",
        description="Build a coreset, and prove how far its cost can be from the data's.",
    )
    add_input_flags(parser)
    group = parser.add_argument_group("the coreset")
    either, add = group.add_mutually_exclusive_group(required=True).add_argument, group.add_argument
    either("--size", type=int, metavar="N", help="the most points")
    either("--epsilon", type=float, metavar="E", help="the error to prove: 0.1 is 10%%")
    add("--method", default="auto", choices=list(CORESET_METHODS), help="default: auto")
    add("--seed", type=int, default=0, metavar="S", help="default: 0")
    add("--out", required=True, metavar="FILE", help="CSV, or NumPy if it ends in .npy or .npz")
    add("--json", action="store_true", help="print one JSON object")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    out = Path(args.out)
    with progress_bar():
        dataset, problem = load(args)
        check_target(out, "--out", [args.file, args.nodes, args.sites])
        coreset = build_coreset(
            problem, args.size, epsilon=args.epsilon, method=args.method, seed=args.seed
        )
    write_file(out, _content(out.suffix.lower(), dataset, coreset))
    n, notes = problem.space.n_clients, [*coreset.notes, *dataset.notes, *dataset.space.notes]
    if args.json:
        fields: dict[str, Any] = {"n": n, "size": len(coreset), "seed": args.seed}
        fields |= {"proven_error": coreset.proven_error, "method": coreset.method}
        print_json(fields | {"notes": notes, "doubts": list(dataset.doubts)})
        return 0
    lines = [f"Wrote {len(coreset):,} of the {counted(n, 'point')} of {dataset.title} to {out}"]
    if coreset.proven_error is not None:
        lines.append(f"{coreset.claim.capitalize()}.")
    lines += [*(["", "Notes"] if notes else []), *(f"  {note}" for note in notes)]
    print(*map(printable, lines), sep="\n")
    return 0


def _content(suffix: str, dataset: Dataset, coreset: WeightedCoreset) -> str | bytes:
    from kmo_core.csv_files import coreset_csv  # pandas is slow to import

    if suffix not in (".npy", ".npz"):
        return coreset_csv(dataset, coreset.indices, coreset.weights)
    arrays: dict[str, Any] = {"indices": np.array([dataset.row(i) - 1 for i in coreset.indices])}
    if isinstance(dataset.space, Points):
        arrays["points"] = dataset.to_file_units(dataset.space.X[coreset.indices])
    file = BytesIO()
    if suffix == ".npz":
        np.savez(file, **arrays, weights=coreset.weights)
    else:
        np.save(file, np.column_stack([arrays.get("points", arrays["indices"]), coreset.weights]))
    return file.getvalue()
