import os
import subprocess
import sys

KERNEL = "from kmo_core.support.compiled import kernel\n{}\n@kernel\ndef {}(x):\n    return {}\n"
PRINT = "from toy.outer import outer; print(outer(10), len(outer.stats.cache_hits))"


def test_a_cached_kernel_follows_changes_in_the_files_that_it_draws_on(tmp_path):
    def run(**files):
        for name, text in files.items():
            (tmp_path / "toy" / f"{name}.py").write_text(text)
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", PRINT]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True).split()

    (tmp_path / "toy").mkdir()
    inner = KERNEL.format("from toy import constants", "inner", "x + constants.STEP")
    outer = KERNEL.format("from toy.inner import inner", "outer", "inner(x)")
    assert run(constants="STEP = 1", inner=inner, outer=outer) == ["11", "0"]
    assert run() == ["11", "1"]
    assert run(inner=inner.replace("x +", "x -")) == ["9", "0"]
    assert run(constants="STEP = 3") == ["7", "0"]
