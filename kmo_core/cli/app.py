"""`kmo app`, which starts the web app."""

from argparse import Namespace
from typing import Any


def add_to(commands: Any) -> None:
    parser = commands.add_parser("app", help="open the app in a browser")
    add = parser.add_argument
    add(
        "--port",
        type=int,
        metavar="N",
        help="port to listen on (default: the first free one from 8501)",
    )
    add("--host", default="127.0.0.1", help="address to listen on (default: this machine only)")
    add("--base-path", default="", metavar="PATH", help="serve under this path, behind a proxy")
    add(
        "--public-host",
        action="append",
        default=[],
        metavar="NAME",
        help="the name in users' address bar, behind a proxy; may be repeated",
    )
    add("--lessons", metavar="FILE.toml", help="show your own lessons on the Lessons page")
    add("--no-browser", action="store_true", help="print the address without opening it")
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    from kmo_core.cli.launch import launch

    if args.lessons is not None:
        from kmo_core.teaching.lessons import load_lessons

        load_lessons(args.lessons)  # so that a faulty file is refused here, and not in class
    opens = not args.no_browser
    return launch(args.host, args.port, args.base_path, opens, args.public_host, args.lessons)
