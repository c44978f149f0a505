import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.errors import InputError
from engine.traces.opening import open_trace


def opened(tmp_path, times, header="time (s),U (V)", form="{!r}", **options):
    """The signal is the true time itself, so that each sample shows whether it was put in the right place."""
    path = tmp_path / "times.csv"
    path.write_text("\n".join([header, *(f"{form.format(t)},{t!r}" for t in np.asarray(times).tolist())]))
    return open_trace([path], **options)


def misplacement(trace):
    """The furthest that a sample lies from its true time, in intervals."""
    return max(
        np.abs(block.start + block.interval * np.arange(block.count) - block.samples[0]).max() / block.interval
        for block in trace.items()
    )


@pytest.mark.parametrize("form", ["{:.2e}", "{:.5f}"])
@pytest.mark.parametrize("start", [0.0, -0.0031])
def test_rounded_times_that_repeat_give_the_even_step(tmp_path, form, start):
    trace = opened(tmp_path, start + 3.2e-6 * np.arange(4000), form=form)
    assert (trace.count, len(trace.runs.first)) == (4000, 1)
    assert misplacement(trace) < 0.2
    assert "rounded" in trace.notes[0]


@pytest.mark.parametrize("missing", [[50], [3, 70], [20, 22], [30, 31, 32, 33], list(range(9, 90, 13))])
def test_missing_rows_are_gaps(tmp_path, missing):
    trace = opened(tmp_path, np.delete(np.arange(100) / 1024, missing))
    gaps = len(missing) - np.count_nonzero(np.diff(missing) == 1)
    assert (trace.count, trace.runs.follows_gap.sum()) == (100 - len(missing), gaps)
    assert misplacement(trace) < 1e-3


def test_a_new_interval_is_no_gap(tmp_path):
    trace = opened(tmp_path, np.concatenate([np.arange(30), 30 + 5 * np.arange(30), 180 + np.arange(30) / 2]))
    assert (trace.runs.interval.tolist(), trace.runs.follows_gap.any()) == ([1, 5, 0.5], False)
    assert misplacement(trace) < 1e-3


def test_a_simulators_uneven_steps_are_interpolated_and_never_gaps(tmp_path):
    steps = np.random.default_rng(1).choice([1e-8, 1e-7, 2e-7, 5e-6], 500, p=[0.1, 0.4, 0.48, 0.02])
    trace = opened(tmp_path, np.cumsum(steps), header="time,V(n001)")
    assert (len(trace.runs.first), trace.runs.interval[0]) == (1, 1e-7)
    assert trace.duration == pytest.approx(steps[1:].sum(), abs=1e-7)
    assert misplacement(trace) < 1e-3
    assert "interpolated" in trace.notes[0]


def test_a_loggers_jitter_is_interpolated_but_its_dropout_is_a_gap(tmp_path):
    steps = np.random.default_rng(2).uniform(2e-3, 5e-3, 400)
    steps[250] = 0.5
    trace = opened(tmp_path, np.cumsum(steps))
    assert trace.runs.follows_gap.tolist() == [False, True]
    assert misplacement(trace) < 1e-3


def test_stepped_runs_follow_one_another_with_gaps(tmp_path):
    run = [f"{n}e-6\t{n}" for n in range(20)]
    lines = ["time\tV(out)", "Step Information: R=1K  (Run: 1/2)", *run, "Step Information: R=2K  (Run: 2/2)", *run]
    (tmp_path / "steps.txt").write_text("\n".join(lines))
    first, second = open_trace([tmp_path / "steps.txt"]).items()
    assert (first.count, second.count, second.follows_gap) == (20, 20, True)
    assert second.start == pytest.approx(first.end)


def test_times_that_stand_still_ask_for_the_rate(tmp_path):
    with pytest.raises(InputError, match="--sample-rate"):
        opened(tmp_path, np.arange(50) * 1e-6, form="{:.2f}")
    assert misplacement(opened(tmp_path, np.arange(50) * 1e-6, form="{:.2f}", sample_rate=1e6)) < 1e-3


@given(st.lists(st.sampled_from([0, 1, 1, 1, 1, 1.05, 2, 3, 0.25, 40]), min_size=1, max_size=60))
def test_any_rising_times_are_refused_or_keep_each_sample_near_its_time(tmp_path_factory, steps):
    try:
        trace = opened(tmp_path_factory.mktemp("times"), np.cumsum([0.5, *steps]))
    except InputError as error:
        assert "--sample-rate" in str(error)  # noqa: PT017
    else:
        assert misplacement(trace) < 0.11 or "rounded" in trace.notes[0]
