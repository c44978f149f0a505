import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
MODULE = "from engine.jit import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n\nprint(double(21))\n"


def run(folder, **environment):
    variables = {**os.environ, "PYTHONPATH": str(ROOT), **environment}
    done = subprocess.run([sys.executable, "doubling.py"], cwd=folder, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def zeroed(content):
    """As after a power cut. The machine code lies at the start, and the file still unpickles."""
    start = content.index(b"\x7fELF") + 64 if b"\x7fELF" in content else 200
    return content[:start] + bytes(4096) + content[start + 4096 :]


@pytest.mark.parametrize("damage", [lambda content: content[:100], zeroed])
def test_a_damaged_cache_is_compiled_afresh_and_mended(tmp_path, damage):
    (tmp_path / "doubling.py").write_text(MODULE)
    cache = tmp_path / "cache"
    run(tmp_path, NUMBA_CACHE_DIR=str(cache))
    (data,) = cache.rglob("*.nbc")
    data.write_bytes(damage(data.read_bytes()))
    damaged = run(tmp_path, NUMBA_CACHE_DIR=str(cache))
    assert (damaged.stdout, "compiling afresh" in damaged.stderr) == ("42\n", True)
    assert run(tmp_path, NUMBA_CACHE_DIR=str(cache)).stderr == ""


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    (tmp_path / "doubling.py").write_text(MODULE)
    blocker = tmp_path / "__pycache__"  # a file where a folder must go stops root too
    blocker.touch()
    nowhere = dict.fromkeys(("NUMBA_CACHE_DIR", "HOME", "XDG_CACHE_HOME"), str(blocker / "below"))
    assert run(tmp_path, **nowhere).stdout == "42\n"
