"""`kmo export`, which writes a scene or lessons as one HTML file that needs no server."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from kmo_core.cli.inputs import add_input_flags
from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.solve import add_method_flags
from kmo_core.cli.terminal import printable, progress_bar
from kmo_core.errors import InputError

_BUILT_IN = ""  # the value of --lessons without a file


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "export",
        help="write a scene or lessons as one offline page",
        usage="kmo export [FILE] [options] [--link QUERY] [--vary m=0,3,6] --out PAGE.html\n"
        "       kmo export --lessons [FILE.toml] --out PAGE.html",
        description="Write the app's pictures, animations and verdicts as one HTML file. The scene "
        "is a data file with the flags of kmo solve, a scene file, or a link; with none of them "
        "it is the one that the app opens with. A flag overrides the link, and the link overrides "
        "a scene file. The page holds the data.",
    )
    add = parser.add_argument_group("the page").add_argument
    add("--out", type=Path, required=True, metavar="PAGE.html", help="the file to write")
    add("--link", metavar="QUERY", help="the app's address or its query, such as 'data=moons&k=2'")
    add(
        "--vary",
        action="extend",
        nargs="+",
        metavar="NAME=A,B",
        help="give the page a slider for this setting; up to three settings",
    )
    add(
        "--lessons",
        nargs="?",
        const=_BUILT_IN,
        metavar="FILE.toml",
        help="write these lessons in place of a scene (default: the built-in ones)",
    )
    _add_scene_flags(parser)
    parser.set_defaults(run=run)


def _add_scene_flags(parser: ArgumentParser) -> None:
    add_input_flags(parser, needs_file=False)
    add_method_flags(parser)
    # A flag that is not given must leave the value of a link or a scene file alone.
    parser.set_defaults(**dict.fromkeys(("m", "z", "seed", "method", "centers", "time_limit")))


def run(args: Namespace) -> int:
    inputs = [args.file, args.nodes, args.sites, args.lessons]
    check_target(args.out, "--out", [path for path in inputs if path and Path(path).exists()])
    with progress_bar():
        page = _scene_page(args) if args.lessons is None else _lessons_page(args)
    write_file(args.out, page)
    size = f"{len(page.encode()) / 1e6:.1f} MB"
    print(printable(f"Wrote {args.out} ({size}). Open it in a browser, or put it on any web host."))
    if args.file or args.lessons:
        print("The page holds the data, so anyone who gets the page can read its names and values.")
    return 0


def _scene_page(args: Namespace) -> str:
    from kmo_core.publishing.sliders import make_sliders, parse_variations

    varied = parse_variations(args.vary or [])  # first, so that too many are refused at once

    from kmo_core.cli.scene_input import load_scene
    from kmo_core.publishing.scene_page import scene_page

    scene, page = load_scene(args, varied)
    return scene_page(scene, make_sliders(scene.settings, varied), page, not args.no_proof)


def _lessons_page(args: Namespace) -> str:
    from kmo_core.publishing.lesson_page import lessons_page
    from kmo_core.teaching.lessons import LESSONS, load_lessons

    _add_scene_flags(bare := ArgumentParser())
    unset = vars(bare.parse_args([])) | {"link": None, "vary": None}
    if any(getattr(args, name) != value for name, value in unset.items()):
        raise InputError("Each lesson brings its own scene, so --lessons goes only with --out.")
    return lessons_page(LESSONS if args.lessons == _BUILT_IN else load_lessons(args.lessons))
