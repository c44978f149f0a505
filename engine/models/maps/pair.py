"""Two piecewise-linear monostable maps with diffusive coupling, each a caricature of one cell's Poincaré map."""

from engine.models.declaration import Action, Channel, Knob, Parameter, System
from engine.models.maps.dynamics import START, MapsSimulator, maps_dynamics
from engine.models.maps.sweeps import MAPS_SWEEPS

MAPS = System(
    name="maps",
    title="Coupled maps",
    time_unit="steps",
    parameters=(
        Parameter("d", "d", "", 0.74, 0, 1, "Coupling: chaos lies between (1 + α)/2 and d_h", travel=(0.5, 0.8)),
        Parameter("alpha", "α", "", 0.2, 0.01, 0.9, "Share of x that is left after a step", travel=(0.01, 0.3)),
        Parameter("b", "b", "", 4.95, 1, 20, "Sets the jump α·(b − a) that follows a spike", travel=(1, 8)),
        Parameter("x0_1", "Initial x₁", "", START["x0_1"], -10, 10, "The x₁ that Reload sets", role="initial"),
        Parameter("x0_2", "Initial x₂", "", START["x0_2"], -10, 10, "The x₂ that Reload sets", role="initial"),
    ),
    derived=(),
    knobs=(Knob("d"), Knob("alpha"), Knob("b")),
    channels=(Channel("x1", "cell 1", "", 0.5), Channel("x2", "cell 2", "", 0.5, cell=1)),
    actions=(
        Action("kick_1", "Fire 1", "Put cell 1 just above its threshold, and cell 2 at rest"),
        Action("kick_2", "Fire 2", "Put cell 2 just above its threshold, and cell 1 at rest"),
        Action("reload", "Reload", "Start the orbit again from its initial point"),
        Action("place", "Place", "Put the cells at (x₁, x₂)", arguments=2),
    ),
    panels=(
        "digits",
        "spike-strips",
        "attractor",
        "invariant-region",
        "density",
        "map-transitions",
        "memory",
        "dimensions",
        "sweep",
        "schematic",
    ),
    default_panels=("digits", "spike-strips", "attractor", "map-transitions"),
    default_preset="maps-bursting",
    speed=Parameter("speed", "Speed", "", 30, 1, 1e7, "Steps per second", "log"),
    time_per_div=10.0,
    dynamics=maps_dynamics,
    simulator_class=MapsSimulator,
    sweeps=MAPS_SWEEPS,
    exponent_unit="per step",
    drawing="maps",
    discrete=True,
)
