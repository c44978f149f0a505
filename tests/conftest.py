import ctypes
import os
import sys
from importlib.resources import files

import pytest
from hypothesis import settings

import gui  # noqa: F401  (on Windows it must come before Qt, which pytest-qt is about to load)

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if sys.platform == "win32":  # there the offscreen platform takes a folder's first font, and Wine's folder is empty
    os.environ["QT_QPA_FONTDIR"] = str(files("matplotlib") / "mpl-data" / "fonts" / "ttf")
# No test asks this computer's sound server or cards for their list.
os.environ["PULSE_SERVER"] = f"unix:{os.devnull}"
os.environ["ALSA_CONFIG_PATH"] = os.devnull

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def skip_under_wine():
    """`skip_under_wine(reason)` is for what Windows has and Wine lacks."""
    under_wine = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")
    return lambda reason: under_wine and pytest.skip(reason)


@pytest.fixture(autouse=True)
def user_folder(tmp_path_factory, monkeypatch):
    """Keeps every test, and every process that it starts, out of the real user folder."""
    folder = tmp_path_factory.mktemp("user")
    monkeypatch.setenv("MFHN_SCOPE_HOME", str(folder))
    return folder
