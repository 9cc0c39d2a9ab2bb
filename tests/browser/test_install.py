"""The product as a user gets it: installed, outside the checkout, with nowhere to write."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from kmo_core.support.home import HOME
from tests.browser.driver import serving


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The `kmo` command of a fresh environment that holds a wheel built from this tree."""
    folder = tmp_path_factory.mktemp("install")
    uv = os.environ.get("UV") or shutil.which("uv")
    assert uv, "This test builds and installs a wheel with uv."
    subprocess.run([uv, "build", "-q", "--wheel", "-o", folder, HOME], check=True)
    subprocess.run([uv, "venv", "-q", "-p", sys.executable, folder / "env"], check=True)
    [wheel] = folder.glob("*.whl")
    subprocess.run([uv, "pip", "install", "-q", "-p", folder / "env", wheel], check=True)
    [package] = (folder / "env").rglob("site-packages/kmo_core")
    # A file where each cache folder would go stops writes even for root, which permissions do not.
    for init in package.rglob("__init__.py"):
        (init.parent / "__pycache__").touch()
    (folder / ".cache").touch()
    for name in ("pages", "streamlit", "random"):  # a student's own files, beside which it is run
        (folder / f"{name}.py").write_text("raise SystemExit('a file of the user was imported')")
    home = {"HOME": str(folder), "XDG_CACHE_HOME": str(folder / ".cache")}
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | home
    scripts = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    return [scripts / "kmo"], {"cwd": folder, "env": env}


@pytest.mark.parametrize(
    ("sample", "k", "m", "n"), [("airports", 8, 30, 3376), ("roads", 6, 20, 2642)]
)
def test_the_installed_command_solves(installed, sample, k, m, n):
    kmo, outside = installed
    [file] = outside["cwd"].rglob(f"sample_data/{sample}.csv")
    flags = ["solve", file, "-k", str(k), "-m", str(m), "--json", "--no-proof"]
    answer = json.loads(subprocess.check_output([*kmo, *flags], **outside))
    assert (answer["n"], len(answer["centers"]), len(answer["outliers"])) == (n, k, m)


def test_the_wheel_declares_its_types(installed):
    assert any(installed[1]["cwd"].rglob("site-packages/kmo_core/py.typed"))


def test_the_installed_app_has_its_pages_samples_and_theme_on_another_host_address(installed, tab):
    kmo, outside = installed
    with serving(
        "--host", "127.0.0.2" if sys.platform == "linux" else "localhost", command=kmo, **outside
    ) as server:
        app = tab(server.url).open("lessons?lesson=pumps").press("The one amid")
        app.page.get_by_text("It is the Broad Street").wait_for()
        button = app.page.get_by_role("button", name="Next lesson")
        assert button.evaluate("e => getComputedStyle(e).backgroundColor") == "rgb(26, 111, 176)"
        for sample in ("airports", "roads"):
            assert len(app.open(f"?data={sample}").costs) == 2
        app.page.close()
