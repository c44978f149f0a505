"""What a fit found, and how far it can be trusted."""

import math
from dataclasses import dataclass
from typing import Any

from engine.models.circuit.pair import CIRCUIT
from engine.models.declaration import Parameter
from engine.units import format_quantity

_PROBES = {
    "gain_1": ("Gain CH1", ""),
    "gain_2": ("Gain CH2", ""),
    "offset_1": ("Offset CH1", "V"),
    "offset_2": ("Offset CH2", "V"),
}


@dataclass(frozen=True)
class Estimate:
    name: str  # a knob's, or one of the probes'
    value: float
    error: float  # one standard deviation, if the model is right
    start: float
    doubt: str  # why the value is not determined; empty if it is

    @property
    def label(self) -> str:
        return self._wording[0]

    @property
    def _wording(self) -> tuple[str, str]:
        entry = CIRCUIT.named.get(self.name)
        return (entry.label, entry.unit) if isinstance(entry, Parameter) else _PROBES[self.name]

    @property
    def text(self) -> str:
        """As many digits as the uncertainty leaves meaningful."""
        if self.doubt:
            return f"unknown: {self.doubt}"
        unit = self._wording[1]
        digits = math.floor(math.log10(abs(self.value) or 1)) - math.floor(math.log10(self.error or 1e-30)) + 2
        return f"{format_quantity(self.value, unit, min(max(digits, 1), 6))} ± {format_quantity(self.error, unit, 2)}"


@dataclass(frozen=True)
class FitResult:
    """Pairs hold the master's value, then the slave's, in measured volts rms."""

    estimates: tuple[Estimate, ...]
    residual: tuple[float, ...]  # the error in predicting each sample from those before it
    systematic: tuple[float, ...]  # the part of it that recurs with every spike
    noise: tuple[float, ...]
    swing: float  # of the larger channel
    period: float  # the master's; NaN unless it is steady and runs by itself
    twin_period: float
    period_imposed: bool
    ratio_imposed: bool
    samples: int

    @property
    def parameters(self) -> dict[str, float]:
        """The knobs that the data determine."""
        return {e.name: e.value for e in self.estimates if not e.doubt and e.name not in _PROBES}

    @property
    def fits(self) -> bool:
        """What is left over is noise, or too small to matter."""
        faults = zip(self.systematic, self.residual, strict=True)
        recurring = any(fault > max(0.3 * residual, 1e-3 * self.swing) for fault, residual in faults)
        return not recurring and max(self.residual) < 0.1 * self.swing + 1.2 * max(self.noise)

    @property
    def verdict(self) -> str:
        residual, noise = (format_quantity(_rms(pair), "V", 3) for pair in (self.residual, self.noise))
        return f"The model {'fits' if self.fits else 'does not fit'}: residual {residual} rms, noise {noise}."

    @property
    def notes(self) -> list[str]:
        notes = []
        if not self.fits:
            notes.append(
                "The circuit differs from the equations (a real diode does), or a component or probe is not as set. "
                "The values describe the nearest twin, and may be further from the parts than their uncertainties say."
            )
        if self.period > 0:
            measured, twin = (format_quantity(period, "s", 5) for period in (self.period, self.twin_period))
            how = ", which the fit was made to match" if self.period_imposed else ""
            twin = f"the twin's is {twin}{how}" if self.twin_period > 0 else "the twin does not keep firing"
            notes.append(f"The master's period is {measured}; {twin}.")
        if self.ratio_imposed:
            notes.append("E1 of the slave was moved from the best fit, so that it fires as often as in the data.")
        return notes

    def as_json(self) -> dict[str, Any]:
        known = [estimate for estimate in self.estimates if not estimate.doubt]
        return {
            "parameters": self.parameters,
            "probes": {e.name: e.value for e in known if e.name in _PROBES},
            "uncertainties": {e.name: e.error for e in known},
            "undetermined": {e.name: e.doubt for e in self.estimates if e.doubt},
            "fits": self.fits,
            "residual": _rms(self.residual),
            "noise": _rms(self.noise),
            "channels": [
                {"residual": residual, "systematic": systematic, "noise": noise}
                for residual, systematic, noise in zip(self.residual, self.systematic, self.noise, strict=True)
            ],
            "period": self.period if self.period > 0 else None,
            "twin_period": self.twin_period if self.twin_period > 0 else None,
            "period_imposed": self.period_imposed,
            "ratio_imposed": self.ratio_imposed,
            "samples": self.samples,
            "notes": [self.verdict, *self.notes],
        }

    def as_text(self) -> str:
        rows = [f"{estimate.name:9} {estimate.text}" for estimate in self.estimates]
        return "\n".join([*rows, "", self.verdict, *self.notes])


def _rms(pair: tuple[float, ...]) -> float:
    return math.hypot(*pair) / math.sqrt(len(pair))
