from PyQt6.QtTest import QTest

from gui.front.thresholds import ThresholdsDialog


def test_a_mistake_in_one_box_changes_neither_threshold(window):
    dialog = ThresholdsDialog(window.desk, window)
    QTest.keyClicks(dialog.fields[0], "200 mV")
    QTest.keyClicks(dialog.fields[1], "high")
    dialog.apply()
    assert "CH2" in dialog.problem.text()
    assert window.desk.bench.setup_of("sim").thresholds == (None, None)
    assert [field.text() for field in dialog.fields] == ["200 mV", "high"]
    dialog.fields[1].clear()
    dialog.apply()
    assert not dialog.problem.text()
    assert window.desk.bench.setup_of("sim").thresholds == (0.2, None)


def test_both_thresholds_are_set_at_once(window):
    dialog = ThresholdsDialog(window.desk, window)
    for field, text in zip(dialog.fields, ("0.3", "-100m"), strict=True):
        QTest.keyClicks(field, text)
    dialog.apply()
    assert window.desk.bench.setup_of("sim").thresholds == (0.3, -0.1)
