import wave

import pytest
from PyQt6.QtCore import QProcess

from engine.export.sound import SAMPLE_RATE, ClickStream
from gui.features.sound import feature
from gui.features.sound.feature import Sound
from gui.features.sound.speaker import follow

# Stand-ins for the speaker's process, so that no test opens a real audio device.
EAVESDROPPER = "import sys; open(sys.argv[1], 'w').writelines([sys.stdin.readline() for _ in range(10)]); sys.exit(1)"
NO_MODULE = "import sys; sys.modules['PyQt6.QtMultimedia'] = None; from gui.features.sound.speaker import main; main()"


@pytest.fixture
def told(window):
    texts = []
    window.desk.said.connect(lambda text, _role: texts.append(text))
    return texts


def test_spikes_reach_the_speaker_and_its_crash_only_puts_the_button_out(window, told, until, monkeypatch, tmp_path):
    monkeypatch.setattr(feature, "SPEAKER_ARGUMENTS", ["-c", EAVESDROPPER, str(tmp_path / "sent")])
    sound = window.findChild(Sound)
    assert not sound.button.isChecked()
    sound.button.click()
    until(lambda: any("the audio output has failed" in text for text in told))
    assert not sound.button.isChecked()
    first, *later = (tmp_path / "sent").read_text().splitlines()
    stream = follow(ClickStream(), first)
    assert not any(stream.take(SAMPLE_RATE))
    for line in later:
        stream = follow(stream, line)
    assert any(stream.take(SAMPLE_RATE))


def test_switching_off_ends_the_speaker_quietly(window, told, until, monkeypatch):
    monkeypatch.setattr(feature, "SPEAKER_ARGUMENTS", ["-c", "import sys; sys.stdin.read()"])
    sound = window.findChild(Sound)
    for _ in range(4):
        sound.button.click()
    until(lambda: not sound.findChildren(QProcess))
    assert not any("No sound" in text for text in told)


def test_without_qts_audio_module_the_cause_is_told_and_a_file_still_saves(window, told, until, monkeypatch, tmp_path):
    monkeypatch.setattr(feature, "SPEAKER_ARGUMENTS", ["-c", NO_MODULE])
    sound = window.findChild(Sound)
    sound.button.click()
    until(lambda: any("audio module does not load" in text for text in told))
    assert not sound.button.isChecked()
    sound.save(tmp_path / "a.wav")
    until((tmp_path / "a.wav").exists)
    with wave.open(str(tmp_path / "a.wav")) as file:
        assert file.getnframes() > file.getframerate()
