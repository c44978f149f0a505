import sys
import threading

import pytest

from engine.files import replacing


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_a_save_waits_for_a_brief_reader(tmp_path):
    (path := tmp_path / "kept.json").write_text("old")
    with replacing(path) as scratch:
        scratch.write_text("new")
        threading.Timer(0.2, path.open().close).start()
    assert path.read_text() == "new"
