"""The present circuit as a SPICE netlist, which starts as the bench does and runs in ngspice as it is."""

from engine.acquisition.settings import Setup
from engine.errors import InputError
from engine.export.model_run import sample_count


def netlist_text(setup: Setup) -> str:
    system = setup.system
    if system.netlist is None:
        raise InputError(f"{system.title} is not a circuit, so it has no netlist: export it as .ode")
    dynamics = system.dynamics(setup.values)
    lines = system.netlist(setup.values, sample_count(setup, dynamics) * dynamics.interval)
    return "\n".join([f"* {system.title}, exported by MFHN Scope", "* Run it with: ngspice -b FILE", *lines, ".end\n"])
