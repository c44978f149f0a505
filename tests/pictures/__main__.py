"""Remakes the manual's pictures and its glossary from the program. It needs no display."""

import argparse
import os

import gui  # noqa: F401  (on Windows it must come before Qt)

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

from PyQt6.QtWidgets import QApplication

from tests.pictures.scenes import SCENES

parser = argparse.ArgumentParser(prog="bootstrap.py pictures", description=__doc__)
parser.add_argument("names", nargs="*", default=list(SCENES), help=f"some of: {' '.join(SCENES)}")
names = parser.parse_args().names
if unknown := sorted(set(names) - set(SCENES)):
    parser.error(f"no picture is called {unknown[0]}; choose from {', '.join(SCENES)}")
application = QApplication([])
application.setStyle("Fusion")
for name in names:
    print(name, flush=True)
    SCENES[name]()
