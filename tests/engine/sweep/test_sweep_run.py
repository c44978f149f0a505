"""The order of the work, cancelling, the pictures, and the command."""

import csv
import itertools
import json

import h5py
import numpy as np
import pytest

from engine.errors import InputError
from engine.models.systems import SYSTEMS
from engine.sweep import lanes, stepwise
from engine.sweep.axis import Axis, coarse_to_fine
from engine.sweep.diagram import Diagram, Point
from engine.sweep.figures import figures_of, first_request
from engine.sweep.grid_picture import draw
from engine.sweep.picture import Raster
from engine.sweep.plan import SweepPlan
from engine.sweep.request import Request
from engine.sweep.run import SweepRun
from engine.sweep.views import view_named, views_of
from main import main
from presets.store import find_preset

CIRCUIT = find_preset("circuit").setup
GREYS = np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)
INKS = np.array([(255, 0, 0), (0, 255, 0), (0, 0, 255), (9, 9, 9)], np.uint8)


def canvas(span=None):
    return Raster(200, 100, 1.0, INKS, GREYS, GREYS, GREYS[50], span)


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_points_come_from_coarse_to_fine():
    assert coarse_to_fine([9]).tolist() == [0, 8, 4, 2, 6, 1, 3, 5, 7]
    order = coarse_to_fine([5, 7])
    assert sorted(order) == list(range(35))
    assert {divmod(int(index), 7) for index in order[:12]} == set(itertools.product((0, 2, 4), (0, 2, 4, 6)))


@pytest.mark.parametrize("noise", [0, 0.01], ids=["lanes", "stepwise"])
def test_a_cancelled_sweep_ends(noise):
    setup = find_preset("circuit").with_changes({"noise": noise}).setup
    run = SweepRun(SweepPlan.of(setup, [Axis("R_c", 30e3, 60e3, 40_000)], 20_000))  # many minutes of work
    run.cancel()
    assert not run.busy
    assert run.wait().count == 0


@pytest.mark.parametrize("road", [lanes, stepwise])
def test_a_long_point_can_be_left_in_the_middle(road):
    checks = itertools.count()

    def check():
        if next(checks) == 5:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        next(road.measure(SweepPlan.of(CIRCUIT, [Axis("R_c", 30e3, 60e3, 2)], 20_000), [0], check))


def test_a_resumed_sweep_gives_the_same_diagram(monkeypatch):
    plan = SweepPlan.of(CIRCUIT, [Axis("R_c", 30e3, 60e3, 300)], 10)
    whole, partial = SweepRun(plan).wait(), Diagram(plan)
    first = coarse_to_fine(plan.shape)[:150].tolist()
    for batch in (first[:64], first[64:128], first[128:]):
        for index, point in zip(batch, lanes.measure(plan, batch, lambda: None), strict=True):
            partial.put(0, index, point)
    asked, measure = [], lanes.measure
    monkeypatch.setattr(
        lanes, "measure", lambda plan, points, check: asked.extend(points) or measure(plan, points, check)
    )
    assert SweepRun(plan, diagram=partial).wait().count == 300
    assert len(asked) == 300 - 128
    np.testing.assert_array_equal(partial.series["phi"], whole.series["phi"])


def test_a_workers_failure_reaches_whoever_waits(monkeypatch):
    monkeypatch.setattr(lanes, "measure", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        SweepRun(SweepPlan.of(CIRCUIT, [Axis("R_c", 30e3, 60e3, 300)])).wait()


def test_only_other_knobs_change_a_plan():
    def plan(**changes):
        return SweepPlan.of(find_preset("circuit").with_changes(changes).setup, [Axis("d", 0.02, 0.03, 5)])

    assert plan(R_c="12k") == plan()
    assert all(plan(**{name: value}) != plan() for name, value in (("E1_2", 0.33), ("R0", 1000), ("coupling", "open")))


def test_dots_land_where_they_belong_in_their_digits_colour():
    diagram = Diagram(SweepPlan.of(CIRCUIT, [Axis("R_c", 30e3, 60e3, 200)], 10))
    diagram.put(0, 50, Point({}, {"phi": np.array([0.255, 0.255, 0.255, 1.755])}))
    image = draw(diagram, view_named(CIRCUIT.system, "phase"), canvas((0, 1))).image
    assert (image[25, 50, :3].tolist(), image[75, 50, :3].tolist()) == ([255, 0, 0], [0, 255, 0])
    assert image[25, 50, 3] > image[75, 50, 3] > 0
    rows, columns = np.nonzero(image[..., 3])
    assert abs(columns - 50).max() <= 3
    assert abs(rows % 50 - 25).max() <= 2


def test_an_unfinished_map_is_filled_from_the_coarser_points():
    diagram = Diagram(SweepPlan.of(CIRCUIT, [Axis("R_c", 30e3, 60e3, 4), Axis("E1_2", 0.3, 0.4, 2)]))
    diagram.put(0, 0, Point({"ratio": 0.0}))
    diagram.put(0, 4, Point({"ratio": 1.0}))
    picture = draw(diagram, view_named(CIRCUIT.system, "ratio", 2), canvas())
    assert picture.image[..., 0].tolist() == [[0, 0, 255, 255]] * 2
    assert picture.colour_bar[:2] == (0, 1)


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
@pytest.mark.parametrize("knobs", [1, 2])
def test_every_quantity_is_drawn(system, knobs, monkeypatch):
    monkeypatch.setattr("engine.theory.lyapunov._SAMPLES", 24_000)
    preset, ranges = {
        "circuit": ("circuit", [("R_c", 25e3, 30e3), ("E1_2", 0.33, 0.34)]),
        "cell": ("cell-bistable", [("I", 0.2, 0.22), ("eps", 0.19, 0.2)]),
        "chain": ("chain-paced", [("R_c", 10e3, 15e3), ("cells", 4, 5)]),
        "delay": ("delay-long", [("C", 0.4, 0.5), ("tau_1", 2, 3)]),
        "maps": ("maps-bursting", [("d", 0.72, 0.74), ("alpha", 0.199, 0.2)]),
    }[system.name]
    axes = [Axis(*ends, 2) for ends in ranges[:knobs]]
    diagrams = {}
    for view in views_of(system, knobs):
        plan = SweepPlan.of(find_preset(preset).setup, axes, 500 if system.discrete else 20, view.extra)
        assert draw(Diagram(plan), view, canvas()).empty is False  # nothing is known yet
        diagrams[view.extra] = diagrams.get(view.extra) or SweepRun(plan).wait()
        picture = draw(diagrams[view.extra], view, canvas())
        if picture.image is None:
            assert all(np.isfinite(curve.y).all() for curve in picture.curves), view.name
            assert all(picture.span[0] < y < picture.span[1] for curve in picture.curves for y in curve.y)
        else:
            assert picture.image[..., 3].any(), view.name
        assert not picture.empty


@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_every_figure_can_be_reached_from_the_default_preset(system):
    assert figures_of(system)
    for figure in figures_of(system):
        setup = find_preset(system.default_preset).with_changes(figure.knobs).setup
        assert figure.suits(setup), figure.title
        assert figure.request.plan(setup).points > 30


@pytest.mark.parametrize(
    ("preset", "view", "knob"),
    [
        ("circuit", "phase", "R_c"),
        ("lock-6-5", "phase", "d"),
        ("staircase", "locking", "d"),
        ("circuit-echo", "phase", "R_c"),
    ],
)
def test_a_preset_opens_on_its_papers_figure(preset, view, knob):
    setup = find_preset(preset).setup
    request = first_request(setup)
    assert (request.view, request.names, request.holds(setup.system, setup.values)) == (view, (knob,), True)


def test_zooming_out_stops_where_the_knob_does():
    axis = Request("phase", (Axis("d", 0.02, 0.03, 50),)).zoomed(CIRCUIT, [(-1, 100)]).axes[0]
    assert 0 < axis.low < 1e-5
    assert axis.high == pytest.approx(10.1, rel=1e-4)  # R_c is at least 100 Ω
    with pytest.raises(InputError, match="any further"):
        Request("phase", (axis,)).zoomed(CIRCUIT, [(0.02, 0.02 + 1e-14)])


def sweep_command(vary, out, **options):
    words = [f"--vary={text}" for text in vary] + [f"--{name}={value}" for name, value in options.items()]
    return main(["sweep", "circuit", "--out", str(out), *words])


def test_csv_has_a_row_for_each_point(tmp_path, capsys):
    sweep_command(["R_c=30k:60kΩ:4", "E1_1=300mV:0,3876:2"], tmp_path / "s.csv", periods=50)
    rows = rows_of(tmp_path / "s.csv")
    assert [(row["R_c"], row["E1_1"]) for row in rows[:3]] == [("30000", "0.3"), ("30000", "0.3876"), ("40000", "0.3")]
    assert [rows[n]["ratio"] for n in (0, 1, 7)] == ["", "1", "0"]
    assert len(rows) == 8
    assert "8 simulated points over R_c and E1_1" in capsys.readouterr().out


def test_csv_of_a_carried_sweep_goes_up_then_down(tmp_path):
    sweep_command(["R_c=10k:40k:3:log"], tmp_path / "s.csv", periods=8, carry="both")
    rows = [f"{row['R_c']} {row['direction']}" for row in rows_of(tmp_path / "s.csv")]
    assert rows == ["10000 up", "20000 up", "40000 up", "40000 down", "20000 down", "10000 down"]


def test_hdf5_is_versioned_and_holds_the_phases(tmp_path):
    sweep_command(["R_c=30k:39k:2"], tmp_path / "s.h5", periods=100, show="lyapunov")
    with h5py.File(tmp_path / "s.h5") as file:
        assert (file.attrs["format"], file.attrs["version"], file.attrs["origin"]) == (
            "mfhn-scope sweep",
            1,
            "simulated",
        )
        assert json.loads(file.attrs["values"])["E1_2"] == 0.332
        assert (file["knobs/R_c"][:].tolist(), file["knobs/R_c"].attrs["unit"]) == ([30e3, 39e3], "Ω")
        assert file["points/phi"][:, 90] == pytest.approx([0.2107, 0.2649], abs=1e-4)
        assert file["points/lyapunov"][:] == pytest.approx([-0.049, -0.017], abs=5e-4)


@pytest.mark.parametrize(
    ("vary", "options", "cause"),
    [
        (["R_c=1k:2k:3", "R_c=2k:3k:3"], {}, "twice"),
        (["R_c=1k:2k:2", "C=1n:2n:2", "E1_1=0:1:2"], {}, "one knob or two"),
        (["R_c"], {}, "K=LO:HI:N"),
        (["R_c=1k:2k"], {}, "K=LO:HI:N"),
        (["Rc=1k:2k:3"], {}, "did you mean R_c"),
        (["coupling=0:1:2"], {}, "switch"),
        (["R_c=1k:nan:3"], {}, "not a number"),
        (["R_c=1V:2V:3"], {}, "not a value in Ω"),
        (["R_c=2k:1k:3"], {}, "backwards"),
        (["R_c=1k:1k:3"], {}, "different ends"),
        (["R_c=1k:2k:0"], {}, "from 1 to"),
        (["R_c=1k:2k:2.5"], {}, "whole number"),
        (["R_c=1k:2k:" + "9" * 5000], {}, "whole number"),
        (["R_c=1k:2k:999999999"], {}, "from 1 to"),
        (["R_c=1:2k:3"], {}, "R_c must be from"),
        (["d=0:0.1:3"], {}, "d cannot be 0"),
        (["E1_1=0:1:3:log"], {}, "above zero"),
        (["R_c=1k:2k:3", "d=0.1:0.2:3"], {}, "same component"),
        (["R_c=1k:2k:9000", "E1_1=0:1:9000"], {}, "too many"),
        (["R_c=1k:2k:900000"], {"periods": 20_000}, "hours"),
        (["eps=0.002:0.003:100000"], {"periods": 5000}, "hours"),
        (["R_c=1k:2k:3"], {"periods": -5}, "periods"),
        (["R_c=1k:2k:3"], {"periods": 10**12}, "periods"),
        (["R_c=1k:2k:3"], {"carry": "sideways"}, "--carry"),
        (["R_c=1k:2k:3"], {"show": "lyapunow"}, "did you mean lyapunov"),
        (["R_c=1k:2k:3", "C=1n:2n:2"], {"show": "phase"}, "two knobs"),
        (["R_c=1k:2k:3"], {"out": "s.txt"}, ".csv, .h5 or .png"),
        (["R_c=1k:2k:3"], {"out": "missing/s.csv"}, "folder"),
    ],
)
def test_bad_requests_are_refused_before_any_work(vary, options, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr("engine.sweep.run.SweepRun", None)
    assert sweep_command(vary, **options | {"out": tmp_path / options.get("out", "s.csv")}) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not list(tmp_path.iterdir())
