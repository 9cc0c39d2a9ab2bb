"""`kmo story`, which writes the story as one HTML file, or prints its words for translation."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from kmo_core.cli.output import check_target, write_file
from kmo_core.cli.terminal import printable, progress_bar
from kmo_core.errors import InputError
from kmo_core.teaching.story.text import ENGLISH_FILE, read_translation


def add_to(commands: Any) -> None:
    parser = commands.add_parser(
        "story", help="write the interactive explanation of the paper as one offline page"
    )
    goal = parser.add_mutually_exclusive_group(required=True)
    goal.add_argument("--out", type=Path, metavar="FILE.html", help="the file to write")
    goal.add_argument(
        "--print-text", action="store_true", help="print every word of the story, to translate it"
    )
    parser.add_argument(
        "--text",
        type=Path,
        metavar="FILE.toml",
        help="a translated copy of what --print-text gives",
    )
    parser.set_defaults(run=run)


def run(args: Namespace) -> int:
    if args.print_text:
        if args.text:
            raise InputError("--print-text prints the English text. Use --text with --out.")
        # As bytes, so that a redirected copy is UTF-8 whatever the console's encoding is.
        sys.stdout.buffer.write(ENGLISH_FILE.read_bytes())
        return 0
    entries, notes = read_translation(args.text) if args.text else (None, [])
    check_target(args.out, "--out", [args.text])
    for note in notes:
        print(printable(note), file=sys.stderr)

    from kmo_core.teaching.story.telling import story_page

    with progress_bar():
        page = story_page(entries)
    write_file(args.out, page)
    print(printable(f"Wrote {args.out}. Open it in a browser, or put it on any web host."))
    return 0
