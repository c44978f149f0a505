import pytest

from engine.errors import InputError
from engine.traces.opening import open_trace
from hardware import capture as capturing
from hardware.connection import Connection
from hardware.emulators.serve import serve
from hardware.sources import source_for


def capture(bench, out, source=None, **limits):
    source = source or source_for(Connection(bench.emulator.address, depth=6000))
    options = {"count": None, "duration": None, "overwrite": False} | limits
    return capturing.capture(source, bench.setup, out, **options)


def test_captures_are_counted_and_the_recording_says_emulated(station, tmp_path):
    out = tmp_path / "bench.h5"
    summary = capture(station("rigol"), out, count=3)
    assert "3 captures, 18000 samples a channel, 7.2 ms of emulated signal from RIGOL TECHNOLOGIES,DS1054Z" in summary
    trace = open_trace([out])
    assert (trace.count, trace.info.origin) == (18_000, "emulated")


def test_a_duration_cuts_the_record(station, tmp_path):
    capture(station("tektronix"), tmp_path / "short.csv", duration=1e-3)
    assert open_trace([tmp_path / "short.csv"]).count == 2000


def test_an_instrument_that_is_not_there_is_an_error_and_leaves_no_file(station, tmp_path, refusal):
    bench = station("rigol")
    bench.emulator.close()
    with pytest.raises(InputError, match=rf"{refusal}.*(is on|cable)$"):
        capture(bench, tmp_path / "none.h5")
    assert not list(tmp_path.iterdir())


def test_a_file_is_not_overwritten_unasked(station, tmp_path):
    out = tmp_path / "mine.csv"
    out.write_text("mine")
    with pytest.raises(InputError, match=r"mine\.csv"):
        capture(station("tektronix"), out)
    assert out.read_text() == "mine"


def after_first_capture(bench, then):
    source = source_for(Connection(bench.emulator.address, depth=1000))
    read, taken = source.read, []

    def read_and_interfere(span):
        if taken:
            then()
        taken.extend(items := read(span))
        return items

    source.read = read_and_interfere
    return source, taken


def test_ctrl_c_keeps_what_was_taken(station, tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    bench = station("tektronix")
    source, taken = after_first_capture(bench, interrupt)
    assert capture(bench, tmp_path / "part.h5", source, count=1000).endswith("interrupted")
    assert open_trace([tmp_path / "part.h5"]).count == 1000 * len(taken)
    bench.until(lambda: bench.scope.mode == "running")


def test_an_instrument_that_stays_away_ends_the_capture_with_the_file_whole(station, tmp_path, monkeypatch):
    def vanish():
        bench.emulator.close()
        monkeypatch.setattr(capturing, "GIVE_UP_AFTER", 0.3)

    bench = station("tektronix")
    source, taken = after_first_capture(bench, vanish)
    with pytest.raises(InputError, match="samples taken until then"):
        capture(bench, tmp_path / "part.h5", source, count=1000)
    assert open_trace([tmp_path / "part.h5"]).count == 1000 * len(taken)


@pytest.mark.parametrize("limits", [{"count": 0}, {"duration": -1.0}, {"count": 1, "duration": 1.0}])
def test_bad_limits_are_refused_before_the_instrument_is_touched(station, tmp_path, limits):
    bench = station("rigol")
    with pytest.raises(InputError):
        capture(bench, tmp_path / "x.h5", **limits)
    assert not bench.scope.received


def test_serving_refuses_a_taken_port_and_an_unknown_model(station):
    bench = station("rigol")
    with pytest.raises(InputError, match="cannot listen on port"):
        serve("keysight", bench.setup, bench.emulator.scope_server.port)
    with pytest.raises(InputError, match="did you mean rigol"):
        serve("rigel", bench.setup)
