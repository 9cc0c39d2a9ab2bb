"""The flags that say how a file is read and which problem is posed on it."""

import re
import sys
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from kmo_core.cli.terminal import printable
from kmo_core.data.dataset import Dataset
from kmo_core.errors import InputError
from kmo_core.matroids import PartitionMatroid
from kmo_core.problem import FractionalBudget, Problem, budget_for_share
from kmo_core.spaces.points import METRICS
from kmo_core.support.flags import as_flags

if TYPE_CHECKING:
    from kmo_core.data.readers.options import Doubt
    from kmo_core.suggesting.suggestion import Suggestion

_AUTO = "auto"


def add_input_flags(parser: ArgumentParser, needs_file: bool = True) -> None:
    about = "points, a map, a graph or distances"
    parser.add_argument("file", nargs=None if needs_file else "?", metavar="FILE", help=about)
    add = parser.add_argument_group("the problem").add_argument
    add("-k", help="number of centers, or auto to suggest it (default: the one that FILE states)")
    add("-m", default="0", help="outliers: 6, 5%%, auto, or a=1,b=5 per color (default: 0)")
    add(
        "-z",
        type=float,
        default=1.0,
        help="power of the distance: 1 for k-median (default), 2 for k-means",
    )
    add("--weight", metavar="COL", help="column of weights; m then counts units of weight")
    add("--color", metavar="COL", help="column of the colors that -m names")
    add("--sites", metavar="FILE", help="where centers may stand (default: on any point)")
    add("--site-group", metavar="COL", help="column of the groups that --quota names")
    add("--quota", metavar="a=1,b=3", help="most centers per group of sites")

    about = "Whatever is not given is guessed. COL is a name, a number from 1, or '' for none."
    add = parser.add_argument_group("how FILE is read", about).add_argument
    add("--kind", metavar="KIND", help="points, graph, matrix, costs or similarities")
    add("--columns", metavar="A,B", help="coordinates; or from,to[,value]; or client,site,cost")
    add("--ignore", metavar="A,B", help="columns to leave out before anything is guessed")
    add("--metric", metavar="NAME", help=f"{', '.join(METRICS)}, or another of SciPy's")
    add(
        "--scale",
        metavar="HOW",
        help="standardize the coordinates: none, sd, or robust (sd without extreme values)",
    )
    add("--standardize", action="store_true", help="the same as --scale sd")
    add("--name", metavar="COL", help="column of names")
    add("--labels", metavar="COL", help="column of known clusters, which is no coordinate")
    add("--nodes", metavar="FILE", help="table of the nodes' names, positions and attributes")
    add("--edge-value", metavar="MEANING", help="length, strength (length = 1/value) or ignore")
    add("--symmetrize", action="store_true", help="average both directions of a matrix")
    add("--drop-missing", action="store_true", help="leave out rows with a missing value")
    add("--sheet", metavar="NAME", help="sheet of a workbook, or layer of a map")
    add("--encoding", metavar="NAME", help="such as utf-8 or windows-1250")
    add("--delimiter", metavar="NAME", help="comma, semicolon, tab, space, bar or a character")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")


def load(args: Namespace) -> tuple[Dataset, Problem]:
    """The data and the problem that the flags of `add_input_flags` describe."""
    return load_with_suggestion(args)[:2]


def load_with_suggestion(args: Namespace) -> tuple[Dataset, Problem, "Suggestion | None"]:
    """Like `load`, with the suggestion if -k or -m is auto."""
    from kmo_core.data.readers import ReadOptions, Source, read_source  # pandas is slow to import

    k = None if args.k in (None, _AUTO) else _number_of_centers(args.k)
    text = "0" if args.m == _AUTO else args.m
    m = _pairs(text, "-m", _amount) if "=" in text else _amount(text, "-m")
    quotas = None if args.quota is None else _pairs(args.quota, "--quota", _count)
    if isinstance(m, dict) and not args.color:
        raise InputError("-m gives a budget per color, so --color must name the column of colors.")
    if bool(quotas) != bool(args.site_group):
        raise InputError("--site-group and --quota go together: a column, and limits per group.")
    options = ReadOptions(
        **{field.name: getattr(args, field.name) for field in fields(ReadOptions)}
    )
    nodes, sites = (path and Source.from_path(path) for path in (args.nodes, args.sites))
    reading = read_source(
        Source.from_path(args.file), options, nodes=nodes or None, sites=sites or None
    )
    dataset = reading.dataset
    print_doubts(reading.doubts)
    if args.k is None and (k := dataset.k) is None:
        raise InputError("The file states no number of centers, so give one with -k, or -k auto.")
    colors = dataset.groupings[dataset.color] if dataset.color else None
    matroid = None
    if quotas:
        groups = dataset.site_groupings[reading.options.site_group or ""]
        matroid = PartitionMatroid(groups.tolist(), quotas)
    weights = np.ones(dataset.space.n_clients) if dataset.weights is None else dataset.weights
    budget: float | dict[str, float]
    if isinstance(m, dict):
        budget = {color: _units(each, weights[colors == color]) for color, each in m.items()}
    else:
        budget = _units(m, weights)
    suggestion = None
    if k is None or args.m == _AUTO:
        total = sum(budget.values()) if isinstance(budget, dict) else budget
        suggestion = _suggest(dataset, args, k, None if args.m == _AUTO else total)
        k, budget = suggestion.k, suggestion.m if args.m == _AUTO else budget
        dataset = replace(dataset, notes=(*dataset.notes, *suggestion.notes))
    problem = Problem(dataset.space, k, budget, args.z, dataset.weights, colors, matroid)
    return dataset, problem, suggestion


def _suggest(dataset: Dataset, args: Namespace, k: int | None, m: float | None) -> "Suggestion":
    from kmo_core.suggesting.suggestion import suggest

    if m is not None and m % 1:  # a sum of budgets, each of which came from a share
        m = FractionalBudget(m)
    return suggest(dataset, args.z, args.seed, k=k, m=m)


def _number_of_centers(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f"-k needs a whole number or auto, not {text!r}.") from None


def print_doubts(doubts: Iterable["Doubt"]) -> None:
    """Print each with its flags on standard error, where it is seen even if the answer is piped."""
    for doubt in doubts:
        flags = as_flags(doubt.options)
        print(printable(f"Doubt: {doubt.text}{f' ({flags})' * bool(flags)}"), file=sys.stderr)


def _amount(text: str, flag: str) -> int | float:
    """Parse a count as an int, or a percentage as a float below 1."""
    if not (found := re.fullmatch(r"\s*([0-9]*[.,]?[0-9]+)\s*%\s*", text)):
        return _count(text, flag, ", or a share such as 5%")
    if (share := float(found[1].replace(",", ".")) / 100) >= 1:
        raise InputError(f"{flag} needs a share below 100%, not {text!r}.")
    return share


def _units(amount: int | float, weights: np.ndarray) -> float:
    return amount if isinstance(amount, int) else budget_for_share(weights, amount)


def _count(text: str, flag: str, other: str = "") -> int:
    if not re.fullmatch(r"\s*[0-9]{1,18}\s*", text):
        raise InputError(f"{flag} needs a whole number of at least 0{other}, not {text!r}.")
    return int(text)


def _pairs(text: str, flag: str, value: Callable[[str, str], Any]) -> dict[Any, Any]:
    """Parse pairs such as a=1,b=5. A name may hold commas, since only a number ends a pair."""
    counts = {}
    for pair in re.sub(r"(=[^,=]*),", "\\1\n", text).strip().split("\n"):
        name, equals, count = (part.strip() for part in pair.rpartition("="))
        if not equals:
            raise InputError(f"{flag} needs pairs such as a=1,b=5, not {pair!r}.")
        if name in counts:
            raise InputError(f"{flag} names {name!r} twice.")
        counts[name] = value(count, flag)
    return counts
