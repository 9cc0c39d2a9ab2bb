"""Install what the tests need, then run them: `python3 tests/run.py [PYTEST ARGUMENTS]`.

With `--ci`, also lint, check types, and run a quick subset on the oldest supported libraries.
`--javascript` runs only the checks of the JavaScript. They and the accessibility tests need Node.
Only the standard library is used here, since nothing else may be installed yet.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# The headless shell is Chromium without its own interface, and takes a fifth less time.
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")
AT_THE_FLOORS = [
    *("tests/release/test_python.py", "tests/release/test_command.py", "tests/data", "tests/cli"),
    *("tests/spaces", "tests/scenes", "tests/figures", "tests/comparing"),
    *("tests/pages/test_sentences.py", "tests/test_small_cases.py"),
    *("tests/proofs/test_column_generation.py", "tests/proofs/test_lagrangian.py"),
    *("tests/proofs/test_exact.py", "tests/proofs/test_safeguards.py"),
    *("tests/suggesting", "tests/explaining", "tests/test_internals.py"),
]
NPX = ("--yes", "--prefer-offline", "--package")
BIOME = (*NPX, "@biomejs/biome@2.6.11", "biome", "ci", "--error-on-warnings")
TSC = (*NPX, "typescript@7.1.2", "tsc", "--noEmit", "--strict", "--allowJs", "--checkJs")
AXE = "axe-core@4.14.1"
AS_MODULES = ("--target", "es2023", "--module", "es2022", "--moduleDetection", "force")


def run(*command, **env):
    subprocess.run(command, cwd=ROOT, env=os.environ | env, check=True)


def find_uv():
    """The one on PATH, or a private copy, since a system's Python may refuse `pip install`."""
    scripts = ROOT / ".uv_cache" / ("Scripts" if os.name == "nt" else "bin")
    if not (shutil.which("uv") or shutil.which("uv", path=scripts)):
        run(sys.executable, "-m", "venv", scripts.parent)
        run(scripts / "python", "-m", "pip", "install", "--quiet", "uv")
    return shutil.which("uv") or shutil.which("uv", path=scripts)


def install_chromium(uv):
    if any(map(shutil.which, BROWSERS)):
        return
    if shutil.which("apt-get") and os.geteuid() == 0:
        run("apt-get", "update", "-qq")
        offered = subprocess.check_output(["apt-cache", "pkgnames", BROWSERS[0]], text=True)
        package = BROWSERS[0] if offered else "chromium"
        run("apt-get", "install", "-y", "-qq", package, DEBIAN_FRONTEND="noninteractive")
    else:  # Playwright's own build needs no administrator
        run(uv, "run", "playwright", "install", "chromium")


def find_node_tool(name):
    if not (path := shutil.which(name)):
        raise SystemExit("The tests need Node 20 or later, with npm.")
    return path


def install_node():
    if not shutil.which("npm") and shutil.which("apt-get") and os.geteuid() == 0:
        run("apt-get", "update", "-qq")
        run("apt-get", "install", "-y", "-qq", "npm", DEBIAN_FRONTEND="noninteractive")


def install_axe(cache=ROOT / ".axe_cache"):
    """The path of axe-core's script, which npm fetches the first time."""
    script = cache / f"{AXE}.js"
    if not script.is_file():
        cache.mkdir(exist_ok=True)
        # Several test processes may get here at once, so each has a folder of its own.
        with tempfile.TemporaryDirectory(dir=cache) as folder:
            quietly = (
                "--silent",
                "--no-audit",
                "--no-fund",
                "--ignore-scripts",
                "--prefer-offline",
            )
            run(find_node_tool("npm"), "install", *quietly, "--prefix", folder, AXE)
            Path(folder, "node_modules", "axe-core", "axe.min.js").replace(script)
    return script


def check_floors(uv):
    with tempfile.TemporaryDirectory() as folder:
        run(uv, "venv", "--quiet", "--python", sys.executable, folder)
        install = (uv, "pip", "install", "--quiet", "--python", folder)
        run(*install, "--resolution", "lowest-direct", "-r", "pyproject.toml")
        run(*install, "--editable", ".", "pytest", "pytest-xdist", "playwright")
        python = Path(folder) / ("Scripts" if os.name == "nt" else "bin") / "python"
        run(python, "-m", "pytest", "-q", *AT_THE_FLOORS, NUMBA_CACHE_DIR=folder)


def check_javascript(root=ROOT):
    """Biome on every script that is not listed as unchecked, and tsc on those of the product."""
    unchecked = (root / ".ci" / "unchecked_scripts.txt").read_text("utf-8").splitlines()

    def scripts(*folders):
        paths = (path for folder in folders for path in (root / folder).rglob("*.*js"))
        names = (path.relative_to(root).as_posix() for path in paths)
        return sorted(name for name in names if name not in unchecked)

    npx = find_node_tool("npx")
    product = scripts("kmo_core", "pages")
    for arguments in (
        (*BIOME, *product, *scripts("tests", "docs")),
        (*TSC, *AS_MODULES, ".ci/globals.d.ts", *product),
    ):
        subprocess.run([npx, *arguments], cwd=root, check=True)


def main(arguments):
    if arguments == ["--javascript"]:
        check_javascript()
        return
    # The tests start dozens of Pythons, and each would compile every library anew.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    uv = find_uv()
    run(uv, "sync", "--quiet", "--inexact")
    install_chromium(uv)
    install_node()
    install_axe()
    if arguments == ["--ci"]:
        for check in ("ruff check .", "ruff format --check .", "mypy"):
            run(uv, "run", *check.split())
        check_javascript()
        check_floors(uv)
        arguments = []
    run(uv, "run", "pytest", *arguments)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except subprocess.CalledProcessError as error:
        raise SystemExit(error.returncode) from None
