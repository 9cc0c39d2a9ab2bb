"""New scripts are checked without being named anywhere, and modules need no build step."""

import shutil
from subprocess import CalledProcessError

import pytest

from kmo_core.figures.html import source
from tests.run import ROOT, check_javascript

TYPED = "/** @param {number} x */\nexport function twice(x) {\n  return 2 * x;\n}\n"
UNTYPED = TYPED.partition("\n")[2]


@pytest.mark.parametrize(
    ("path", "text", "complaint"),
    [
        ("tests/new.js", UNTYPED, None),
        ("tests/new.js", f"{UNTYPED}debugger;\n", "noDebugger"),
        ("kmo_core/new.js", UNTYPED, "implicitly has an 'any' type"),
        ("pages/new.js", "twice(1);\n", "Cannot find name 'twice'"),  # it must be imported
    ],
    ids=["sound", "lint", "types", "module"],
)
def test_a_new_script_is_checked(tmp_path, capfd, path, text, complaint):
    shutil.copytree(ROOT / ".ci", tmp_path / ".ci")
    shutil.copy(ROOT / ".biome.json", tmp_path)
    files = {path: text, "pages/sound.js": TYPED, "tests/browser/walk.js": "debugger; {"}
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(content)
    if complaint is None:
        check_javascript(tmp_path)
        return
    with pytest.raises(CalledProcessError):
        check_javascript(tmp_path)
    assert complaint in "".join(capfd.readouterr())


def test_every_unchecked_script_exists():
    names = (ROOT / ".ci" / "unchecked_scripts.txt").read_text().splitlines()[1:]
    assert [name for name in names if not (ROOT / name).is_file()] == []


def test_modules_are_joined_into_one_script(tmp_path):
    (tmp_path / "a.js").write_text(TYPED)
    (tmp_path / "b.js").write_text('import {\n  twice,\n} from "./a.js";\ntwice(1);\n')
    assert source("a.js", "b.js", folder=tmp_path) == f"{TYPED}\n\ntwice(1);\n"
