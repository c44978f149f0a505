import pytest

from engine.errors import InputError
from engine.traces.opening import open_trace


def saved(folder, points=300, codes=bytes([51, 201] * 150)):
    block, preamble = folder / "data.bin", folder / "pre.txt"
    block.write_bytes(b"#9000000300" + codes + b"\n")
    preamble.write_text(f"0,0,{points},1,2.000000e-06,-3.000000e-04,0,2.000000e-02,-76,127\n")
    return [block, preamble]


@pytest.mark.parametrize("order", [1, -1])
def test_a_block_opens_with_its_preamble(tmp_path, order):
    trace = open_trace(saved(tmp_path)[::order])
    assert trace.samples(0, 2)[0] == pytest.approx([0, 3])
    assert (trace.count, trace.runs.interval[0]) == (300, pytest.approx(2e-6))


def test_a_lone_or_unmatched_reply_is_refused(tmp_path):
    for path in saved(tmp_path):
        with pytest.raises(InputError, match="together"):
            open_trace([path])
    with pytest.raises(InputError, match="describes 400 samples"):
        open_trace(saved(tmp_path, points=400))
    with pytest.raises(InputError, match="damaged"):
        open_trace(saved(tmp_path, codes=bytes([51] * 250)))
