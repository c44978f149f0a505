import csv
from xml.etree import ElementTree

import numpy as np
import pytest
from PyQt6.QtGui import QAction, QGuiApplication, QImage
from PyQt6.QtWidgets import QAbstractButton, QApplication, QComboBox, QFileDialog, QScrollBar

from gui.features.export.picture_dialog import Picture, PictureDialog
from gui.features.export.pictures import svg
from gui.features.export.portable_svg import portable


def choose(window, entry):
    next(action for action in window.findChildren(QAction) if action.text() == entry).trigger()


def save_as(window, path):
    dialog = next(dialog for dialog in window.findChildren(QFileDialog) if dialog.isVisible())
    dialog.fileSelected.emit(str(path))
    dialog.reject()


def lightness(image):
    grey = image.convertToFormat(QImage.Format.Format_Grayscale8)
    return np.frombuffer(grey.constBits().asstring(grey.sizeInBytes()), np.uint8)


def test_the_three_tables_hold_what_is_on_screen(window, until, tmp_path):
    desk = window.desk
    until(lambda: desk.snapshot.statistics.symbol_count > 10)
    desk.bench.set_running(False)
    until(lambda: not desk.snapshot.running)
    found = desk.snapshot.statistics
    for entry in ("Samples", "Spikes", "Transitions"):
        messages = []
        desk.said.connect(lambda text, _, messages=messages: messages.append(text))
        choose(window, f"{entry}…")
        save_as(window, tmp_path / entry)
        until(lambda messages=messages: any(text.startswith("Exported") for text in messages))
    samples = np.loadtxt(tmp_path / "Samples.csv", delimiter=",", skiprows=1)
    tail = desk.snapshot.tail
    first = np.searchsorted(samples[:, 0], tail.start - tail.interval / 2)
    assert np.array_equal(samples[first : first + tail.count, 1:].T.astype(np.float32), tail.samples)
    spikes = csv.DictReader((tmp_path / "Spikes.csv").read_text().splitlines())
    assert [int(row["z"]) for row in spikes if row["z"]] == found.symbols.tolist()
    assert np.loadtxt(tmp_path / "Transitions.csv", delimiter=",", skiprows=1, usecols=2).sum() == found.pairs.sum()


def test_a_maps_spikes_come_with_the_symbol_of_every_step(open_window, until, tmp_path):
    window = open_window("maps-bursting")
    until(lambda: window.desk.snapshot.statistics.symbol_count > 1000)
    found = window.desk.snapshot.statistics
    choose(window, "Spikes…")
    save_as(window, tmp_path / "map.csv")
    until((tmp_path / "map.csv").exists)
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text().splitlines()))
    assert [int(row["symbol"]) for row in rows] == found.symbols.tolist()
    assert {(row["channel"], row["symbol"]) for row in rows} == {("", "0"), ("x1", "1"), ("x2", "2")}
    assert int(rows[-1]["time (steps)"]) == found.symbol_times[-1]


@pytest.mark.parametrize("ending", ["save", "copy", "cancel"])
def test_the_scope_stops_only_while_a_picture_is_chosen(window, until, tmp_path, ending):
    choose(window, "Picture…")
    until(lambda: not window.desk.snapshot.running and window.desk.snapshot.frame.head is None)
    assert len(window.desk.snapshot.frame.strokes) == 1
    dialog = window.findChild(PictureDialog)
    {"save": dialog.save_button.click, "copy": dialog.copy_button.click, "cancel": dialog.reject}[ending]()
    if ending == "save":
        save_as(window, tmp_path / "figure.png")
        until((tmp_path / "figure.png").exists)
    until(lambda: window.desk.snapshot.running)
    QGuiApplication.clipboard().clear()


def test_a_suffix_that_is_added_never_overwrites(window, tmp_path):
    messages = []
    window.desk.said.connect(lambda text, _: messages.append(text))
    (tmp_path / "run.1.csv").write_text("precious")
    choose(window, "Samples…")
    save_as(window, tmp_path / "run.1")
    assert "already exists" in messages[-1]


@pytest.mark.parametrize("subject", ["screen", "return-map"])
def test_a_picture_is_drawn_on_white_at_the_chosen_width(window, until, tmp_path, subject):
    for suffix in (".png", ".svg", ".pdf"):
        Picture(window.shell, subject, width=1500).save(tmp_path / f"figure{suffix}")
        until((tmp_path / f"figure{suffix}").exists)
    image = QImage(str(tmp_path / "figure.png"))
    assert (image.width(), np.median(lightness(image)), lightness(image).min() < 120) == (1500, 255, True)
    assert "simulated" in image.text("Title")
    drawn = {element.tag.rpartition("}")[2] for element in ElementTree.parse(tmp_path / "figure.svg").iter()}
    assert "text" in drawn
    assert drawn & {"path", "polyline"}
    assert b"vector-effect" not in (tmp_path / "figure.svg").read_bytes()
    assert (tmp_path / "figure.pdf").read_bytes().startswith(b"%PDF")
    assert window.desk.theme.name == "dark"


def words_in(window, subject):
    with Picture(window.shell, subject).drawing() as drawing:
        content = portable(svg(drawing), "Arial")
    texts = (element.text or "" for element in ElementTree.fromstring(content).iter() if element.tag.endswith("}text"))
    return " ".join("".join(texts).split())


def test_a_figure_has_axes_legend_knobs_and_source_and_no_lamp(window, until):
    window.desk.bench.set_running(False)
    until(lambda: "Stop" in window.scope_screen.heading.text and window.desk.snapshot.measurements)
    words = words_in(window, "screen")
    for wanted in ("(µs)", "U1, U2 (V)", "−1.5", "CH1 master", "CH2 slave", "47.0 kΩ", "387.6 mV", "Simulated."):
        assert wanted in words
    assert not any(unwanted in words for unwanted in ("Stop", "Trig", "may not hold"))
    window.desk.set({"R_c": "39k", "R6": 2000})
    until(lambda: window.desk.snapshot.frame.changed_at > window.desk.snapshot.frame.left)
    assert all(wanted in words_in(window, "screen") for wanted in ("may not hold", "R6 = 2.00 kΩ"))


@pytest.mark.parametrize("preset", ["circuit", "delay-long", "maps-bursting"])
def test_every_panel_makes_a_figure_without_its_controls_and_is_put_back(open_window, preset):
    window = open_window(preset)
    for name in window.desk.system.panels:
        window.docks.show_panels([name])
        panel = window.docks.panels[name]
        QApplication.sendPostedEvents()

        def controls(panel=panel):
            found = panel.findChildren((QAbstractButton, QComboBox, QScrollBar))
            return [control for control in found if control.isVisibleTo(panel)]

        size, before = panel.size(), controls()
        with Picture(window.shell, name, on_white=False).drawing() as drawing:
            assert (panel.width(), controls()) == (640, []), name
            assert "Simulated." in drawing.description
        assert panel.size() == size, name
        assert {c for c in before if not isinstance(c, QScrollBar)} <= set(controls()), name


def test_copying_half_way_through_an_acquisition_gives_a_whole_one(window, until):
    messages = []
    window.desk.said.connect(lambda text, _: messages.append((text, window.desk.snapshot.frame)))
    until(lambda: window.desk.snapshot.frame.older)
    choose(window, "Copy picture")
    until(lambda: messages and window.desk.snapshot.running)
    assert (messages[0][0][:6], messages[0][1].head) == ("Copied", None)
    QGuiApplication.clipboard().clear()


def test_thin_lines_keep_their_width_without_the_viewers_help():
    drawing = b"""<svg xmlns="http://www.w3.org/2000/svg"><g stroke-width="2" transform="matrix(100,0,0,-50,10,200)">
        <polyline vector-effect="non-scaling-stroke" points="0,0 1e-1,2"/><text font-family="Sans Serif"/></g></svg>"""
    (group,) = ElementTree.fromstring(portable(drawing, "Arial"))
    assert (group.attrib, group[0].attrib) == ({"stroke-width": "2"}, {"points": "10.00,200.00 20.00,100.00"})
    assert group[1].attrib == {"font-family": "'Arial', sans-serif", "transform": "matrix(100,0,0,-50,10,200)"}


def test_the_dialog_copies_the_window_as_it_looks(window):
    choose(window, "Picture…")
    dialog = window.findChild(PictureDialog)
    dialog.subject.setCurrentText("Whole window")
    dialog.pixels.setValue(800)
    dialog.on_white.setChecked(False)
    dialog.copy_button.click()
    image = QGuiApplication.clipboard().image()
    assert (image.width(), image.height()) == (800, round(800 * window.height() / window.width()))
    assert np.median(lightness(image)) < 80
    QGuiApplication.clipboard().clear()
