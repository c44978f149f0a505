import gc
import warnings

import numpy as np
import pytest

from engine.errors import InputError
from engine.traces.opening import open_trace


@pytest.fixture(autouse=True, scope="module")
def files_left_to_the_collector():
    """RigolWFM leaves it to close the files that it has read. That would be reported against some later test."""
    gc.disable()
    yield
    with warnings.catch_warnings(action="ignore", category=ResourceWarning):
        gc.collect()
    gc.enable()


@pytest.fixture
def opened(tmp_path):
    """`opened(content)` is the trace of a file with these bytes or this text. Its name never tells its kind."""

    def run(content, name="capture.dat", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return open_trace([tmp_path / name], **options)

    return run


@pytest.fixture
def survives_damage(opened, capfd):
    """Seeded damage ends in finite samples or in one line, and nothing is printed."""

    def run(content, tries=40):
        rng = np.random.default_rng(len(content))
        for _ in range(tries):
            data = bytearray(content)
            for _ in range(rng.integers(1, 4)):
                at = rng.integers(min(len(data), rng.choice([64, 900, len(data)])))
                patch = (rng.bytes(1), rng.bytes(4), bytes(4), b"\xff" * 4, b"9e99", b"\n,")[rng.integers(6)]
                data[at : at + len(patch)] = patch
            try:
                trace = opened(bytes(data[: rng.choice([len(data)] * 4 + [rng.integers(len(data))])]))
            except InputError as error:
                assert str(error).isprintable()  # noqa: PT017
            else:
                assert np.isfinite(trace.samples(0, trace.count)).all()
                assert (trace.runs.interval > 0).all()
        assert capfd.readouterr() == ("", "")

    return run
