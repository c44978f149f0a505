"""Every panel, by the name that systems, presets and lessons use."""

from gui.panels.cell.domains import DomainsPanel
from gui.panels.cell.iv_curve import IVCurvePanel
from gui.panels.cell.phase_plane import PhasePlanePanel
from gui.panels.cell.poincare import PoincarePanel
from gui.panels.chain.space_time import SpaceTimePanel
from gui.panels.common.base import Panel
from gui.panels.compare.panel import ComparePanel
from gui.panels.delay.cycle import CyclePanel
from gui.panels.delay.delay_plane import DelayPlanePanel
from gui.panels.maps.attractor import AttractorPanel
from gui.panels.maps.density import DensityPanel
from gui.panels.maps.dimensions import DimensionsPanel
from gui.panels.maps.invariant_region import InvariantRegionPanel
from gui.panels.maps.map_transitions import MapTransitionsPanel
from gui.panels.maps.spike_strips import SpikeStripsPanel
from gui.panels.schematic.panel import SchematicPanel
from gui.panels.spikes.digits import DigitsPanel
from gui.panels.spikes.intervals import IntervalsPanel
from gui.panels.spikes.memory import MemoryPanel
from gui.panels.spikes.reset_phase import ResetPhasePanel
from gui.panels.spikes.return_map import ReturnMapPanel
from gui.panels.spikes.route import RoutePanel
from gui.panels.spikes.transitions import TransitionsPanel
from gui.panels.sweep.panel import SweepPanel
from gui.panels.typed.listing import EquationsPanel
from gui.panels.typed.plane import StatePlanePanel

PANELS: dict[str, type[Panel]] = {
    "attractor": AttractorPanel,
    "compare": ComparePanel,
    "cycle": CyclePanel,
    "delay-plane": DelayPlanePanel,
    "density": DensityPanel,
    "digits": DigitsPanel,
    "dimensions": DimensionsPanel,
    "domains": DomainsPanel,
    "equations": EquationsPanel,
    "intervals": IntervalsPanel,
    "invariant-region": InvariantRegionPanel,
    "iv-curve": IVCurvePanel,
    "map-transitions": MapTransitionsPanel,
    "memory": MemoryPanel,
    "phase-plane": PhasePlanePanel,
    "poincare": PoincarePanel,
    "reset-phase": ResetPhasePanel,
    "return-map": ReturnMapPanel,
    "route": RoutePanel,
    "schematic": SchematicPanel,
    "space-time": SpaceTimePanel,
    "spike-strips": SpikeStripsPanel,
    "state-plane": StatePlanePanel,
    "sweep": SweepPanel,
    "transitions": TransitionsPanel,
}
