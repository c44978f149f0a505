"""Panchuk, Dahlem and Schöll's two FitzHugh-Nagumo cells, which drive each other after a delay."""

from engine.models.declaration import Action, Channel, Choice, Knob, Parameter, System
from engine.models.delay.dynamics import DELAY_TRAVEL, DelaySimulator, delay_dynamics
from engine.models.delay.sweeps import DELAY_SWEEPS

_LONGEST_DELAY = 200  # at the finest step its history fills 64 MB
_STARTS = {"long": "Start: long", "short": "Start: short", "rest": "Start: rest"}


def _delay(name: str, label: str, default: float, route: str) -> Parameter:
    return Parameter(name, label, "", default, 0, _LONGEST_DELAY, f"Travel time {route}", travel=(0, DELAY_TRAVEL))


DELAY_PAIR = System(
    name="delay",
    title="Delay-coupled pair",
    time_unit="",
    parameters=(
        Parameter("C", "Coupling C", "", 0.5, 0, 5, "Strength of the coupling; not a capacitor", travel=(0, 1.5)),
        _delay("tau_1", "τ₁", 3.0, "from cell 1 to cell 2"),
        _delay("tau_2", "τ₂", 1.0, "from cell 2 to cell 1"),
        Parameter("a", "a", "", 1.3, 0, 2, "Excitability: above 1 a cell rests, below 1 it fires by itself"),
        Parameter("eps", "ε", "", 0.01, 1e-3, 1, "Time scale of the spike against the recovery", "log"),
        Choice("start", "Start", "long", _STARTS, "Which kicks a run begins with, from a resting history"),
    ),
    derived=(),
    knobs=(Knob("C"), Knob("tau_1"), Knob("tau_2"), Knob("a"), Knob("eps")),
    channels=(
        Channel("x1", "cell 1", ""),
        Channel("x2", "cell 2", "", cell=1),
        Channel("y1", "cell 1 recovery", "", recovery=True),
        Channel("y2", "cell 2 recovery", "", cell=1, recovery=True),
    ),
    actions=(
        Action("long", "Long", "Start the long cycle: from rest, kick cell 1, so that one pulse goes round"),
        Action("short", "Short", "Start the short cycle: from rest, kick both cells, (τ₁ − τ₂)/2 apart"),
        Action("rest", "Rest", "Put both cells at rest and empty the delay lines"),
        Action("kick_1", "Kick 1", "Give x₁ a sudden jump, which adds a pulse to the loop if the cell has recovered"),
        Action("kick_2", "Kick 2", "Give x₂ a sudden jump, which adds a pulse to the loop if the cell has recovered"),
    ),
    panels=("cycle", "delay-plane", "intervals", "sweep", "schematic"),
    default_panels=("cycle", "delay-plane"),
    default_preset="delay-long",
    speed=Parameter("speed", "Speed", "", 4, 0.05, 2e4, "Model time per second", "log"),
    time_per_div=1.0,
    dynamics=delay_dynamics,
    simulator_class=DelaySimulator,
    sweeps=DELAY_SWEEPS,
    drawing="delay",
    hold_sum=("tau_1", "tau_2"),
)
