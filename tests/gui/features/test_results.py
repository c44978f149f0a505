import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtGui import QAction, QGuiApplication
from PyQt6.QtTest import QTest

from engine.reproduce import jacquir
from engine.reproduce.row import Check, Result
from gui.features.results.dialog import ResultsDialog


def test_the_help_menu_opens_one_table(window):
    (action,) = [action for action in window.findChildren(QAction) if action.shortcut().toString() == "F2"]
    assert action in window.shell.menu("Help").actions()
    action.trigger()
    action.trigger()
    (dialog,) = window.findChildren(ResultsDialog)
    assert dialog.isVisible()
    dialog.close()


def test_the_table_fills_filters_and_loads_a_rows_preset(window, until):
    misprint = Check("A", "misprint", lambda: [Result("Period", 2.0, 2.0, printed=3.0, why="It was measured.")])
    dialog = ResultsDialog(window.desk, window, [jacquir.POINCARE_CHECK, misprint])
    dialog.show()
    dialog.hide()  # work that is interrupted is taken up again
    dialog.show()
    until(lambda: dialog.complete)
    assert dialog.status.text().startswith("7 of 7 results match")
    tree = dialog.tree
    tree.setCurrentItem(tree.topLevelItem(1).child(0))
    assert dialog.detail.text().endswith("It was measured.")
    assert not dialog.load.isEnabled()

    tree.setCurrentItem(tree.topLevelItem(0).child(4))
    QTest.mouseClick(dialog.load, Qt.MouseButton.LeftButton)
    until(lambda: window.desk.loaded.name == "cell-excitable")
    assert window.desk.system.read(window.desk.values, "I") == pytest.approx(0.221)

    dialog.differences.click()
    assert [tree.topLevelItem(index).isHidden() for index in range(2)] == [True, False]
    dialog.copy.click()
    assert "x of the jump" in QGuiApplication.clipboard().text()
