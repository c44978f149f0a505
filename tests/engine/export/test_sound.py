import wave

import numpy as np
import pytest

from engine.analysis.statistics import Train
from engine.errors import InputError
from engine.export.sound import PITCHES, SAMPLE_RATE, ClickStream, write_wav

SPEED = 1 / 2000


def train(times, dropped=0):
    return Train(count=len(times) + dropped, times=np.asarray(times, float))


def clicks(data):
    """Each click's onset in seconds and its pitch, read from the samples alone."""
    sound = np.frombuffer(data, "<i2").astype(float)
    loud = np.flatnonzero(abs(sound) > 1500)
    onsets = loud[np.diff(loud, prepend=-SAMPLE_RATE) > SAMPLE_RATE // 200]
    pitches = [int(np.argmax(abs(np.fft.rfft(sound[at : at + 1000], SAMPLE_RATE)))) for at in onsets]
    return onsets / SAMPLE_RATE, pitches


def read(path):
    with wave.open(str(path)) as file:
        assert (file.getnchannels(), file.getsampwidth(), file.getframerate()) == (1, 2, SAMPLE_RATE)
        return file.readframes(file.getnframes())


def test_a_file_has_each_spike_on_time_at_its_cells_pitch(tmp_path):
    master, slave = np.arange(12) * 200e-6, np.arange(6) * 400e-6 + 90e-6
    write_wav([train(master), train(slave)], SPEED, tmp_path / "a.wav")
    onsets, pitches = clicks(read(tmp_path / "a.wav"))
    expected = sorted([(t / SPEED, PITCHES[0]) for t in master] + [(t / SPEED, PITCHES[1]) for t in slave])
    assert onsets == pytest.approx([time for time, _ in expected], abs=5e-4)
    assert pitches == pytest.approx([pitch for _, pitch in expected], rel=0.02)


def test_a_file_begins_where_both_trains_are_whole_and_shortens_long_gaps(tmp_path):
    seconds = write_wav([train([5, 6, 1000], dropped=5), train([1, 2, 5.5])], 1, tmp_path / "a.wav")
    assert clicks(read(tmp_path / "a.wav"))[0] == pytest.approx([0, 0.5, 1, 4], abs=5e-4)
    assert seconds == pytest.approx(4, abs=0.05)


def test_no_spikes_or_no_folder_is_an_error_and_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="no spikes"):
        write_wav([train([]), train([])], 1, tmp_path / "a.wav")
    with pytest.raises(InputError, match="cannot write"):
        write_wav([train([1])], 1, tmp_path / "missing" / "a.wav")
    assert not list(tmp_path.iterdir())


def test_the_live_rhythm_is_exact_however_unevenly_frames_come():
    spikes = 1e-6 + np.arange(100) * 28.058e-6
    stream, sound, taken = ClickStream(), b"", 0
    stream.hear([train([])], SPEED)
    for wall in np.cumsum(np.random.default_rng(1).uniform(0.005, 0.04, 200)):
        due = round(wall * SAMPLE_RATE)
        sound += stream.take(due - taken)
        taken = due
        stream.hear([train(spikes[spikes <= wall * SPEED])], SPEED)
    onsets, _ = clicks(sound)
    assert len(onsets) > 70
    assert np.diff(onsets) == pytest.approx(28.058e-6 / SPEED, abs=1e-4)


def test_a_head_start_is_skipped_and_a_restart_is_followed():
    stream = ClickStream()
    stream.hear([train([])], 1)
    stream.hear([train(np.arange(1000.0))], 1)
    assert len(clicks(stream.take(3 * SAMPLE_RATE))[0]) == 1
    stream.hear([train([])], 1)
    stream.hear([train([0.5])], 1)
    assert len(clicks(stream.take(SAMPLE_RATE))[0]) == 1


def test_a_scopes_capture_is_played_whole_and_the_next_is_skipped_meanwhile():
    stream, capture = ClickStream(), np.arange(5) * 100e-6
    stream.hear([train([])], SPEED, bursts=True)
    stream.hear([train(capture)], SPEED, bursts=True)
    stream.hear([train([*capture, *(capture + 0.3)])], SPEED, bursts=True)
    assert np.diff(clicks(stream.take(4 * SAMPLE_RATE))[0]) == pytest.approx([0.2] * 4, abs=1e-4)


def test_spikes_too_fast_for_a_rhythm_are_not_played(tmp_path):
    stream, fast = ClickStream(), Train(100, np.arange(100) * 28e-6, period=28e-6)
    stream.hear([train([])], 1)
    stream.hear([fast], 1)
    assert not any(stream.take(SAMPLE_RATE))
    with pytest.raises(InputError, match="turn the speed down"):
        write_wav([fast], 1, tmp_path / "a.wav")
