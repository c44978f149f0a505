"""What a fit found, and how far it can be trusted."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from engine.fit.problem import PROBES
from engine.units import format_quantity

_FEWEST_A_PERIOD = 20  # samples


@dataclass(frozen=True)
class Estimate:
    name: str  # a knob's, or one of the probes'
    label: str
    unit: str
    undetermined: str  # why the data do not determine it; empty if they do
    value: float = math.nan
    noise_error: float = math.nan  # one standard deviation, if the model is right
    model_error: float = 0.0  # how far the model's own error may have moved it
    rivals: str = ""  # the labels of the unknowns that have nearly the same effect as this extra one

    @property
    def error(self) -> float:
        return math.hypot(self.noise_error, self.model_error)

    @property
    def text(self) -> str:
        """As many digits as the uncertainty leaves meaningful."""
        if self.undetermined:
            return f"unknown: {self.undetermined}"
        digits = math.floor(math.log10(abs(self.value) or 1)) - math.floor(math.log10(self.error or 1e-30)) + 2
        value = format_quantity(self.value, self.unit, min(max(digits, 1), 6))
        return f"{value} ± {format_quantity(self.error, self.unit, 2)}"


@dataclass(frozen=True)
class FitResult:
    """Pairs hold the master's value, then the slave's, in measured volts rms."""

    model: str
    estimates: tuple[Estimate, ...]
    residual: tuple[float, ...]  # the error in predicting each sample from those before it
    systematic: tuple[float, ...]  # the part of it that recurs with every spike
    noise: tuple[float, ...]
    known_error: float  # by which this model is known to differ from the circuit that it stands for
    swing: float  # of the larger channel
    period: float  # the master's; NaN unless it is steady and runs by itself
    twin_period: float
    period_imposed: bool
    ratio_imposed: bool
    samples: int
    interval: float  # between them
    tried: Mapping[str, "FitResult"] = field(default_factory=dict, repr=False)  # each model's, with nothing imposed
    inductors_fitted: bool = False  # though nobody asked for it

    @property
    def _determined(self) -> list[Estimate]:
        return [estimate for estimate in self.estimates if not estimate.undetermined]

    @property
    def parameters(self) -> dict[str, float]:
        """The knobs that the data determine."""
        return {e.name: e.value for e in self._determined if e.name not in PROBES}

    @property
    def fits(self) -> bool:
        """What is left over is noise, or too small to matter."""
        faults = zip(self.systematic, self.residual, strict=True)
        recurring = any(fault > max(0.3 * residual, 1e-3 * self.swing) for fault, residual in faults)
        return not recurring and max(self.residual) < 0.1 * self.swing + 1.2 * max(self.noise)

    @property
    def verdict(self) -> str:
        word = "fits" if self.fits else "does not fit"
        return f"The model {word}: residual {_volts(self.residual)} rms, noise {_volts(self.noise)}."

    @property
    def model_note(self) -> str:
        """Which model it is, and why."""
        if len(self.tried) < 2:
            return f"The model is “{self.model}”, as set."
        others = (f"{_volts(each.residual)} with “{name}”" for name, each in self.tried.items() if name != self.model)
        own = _volts(self.tried[self.model].residual)
        return f"The model is “{self.model}”: its best fit leaves {own}, against {', '.join(others)}."

    @property
    def notes(self) -> list[str]:
        notes = [self.model_note]
        if not self.fits:
            notes.append(
                "The circuit differs from this model, or a component or probe is not as set. "
                "The values describe the nearest twin, and may be further from the parts than their uncertainties say."
            )
            if self.period < _FEWEST_A_PERIOD * self.interval:
                notes.append(
                    f"There are only {self.period / self.interval:.0f} samples in a period, and a sound card's filter "
                    "rounds such spikes: sample faster, or slow the circuit."
                )
        if any(estimate.model_error > estimate.noise_error for estimate in self._determined):
            size = format_quantity(max(_rms(self.systematic), self.known_error), "V", 2)
            notes.append(f"The model's own error, about {size} rms, dominates the uncertainties, which include it.")
        if self.inductors_fitted:
            notes.append("No inductors were stated and the usual ones do not suit, so L1 and L2 were fitted too.")
        notes += [f"{e.label} is hard to tell from {e.rivals}." for e in self._determined if e.rivals]
        if self.period > 0:
            measured, twin = (format_quantity(period, "s", 5) for period in (self.period, self.twin_period))
            how = ", which the fit was made to match" if self.period_imposed else ""
            twin = f"the twin's is {twin}{how}" if self.twin_period > 0 else "the twin does not keep firing"
            notes.append(f"The master's period is {measured}; {twin}.")
        if self.ratio_imposed:
            notes.append("E1 of the slave was moved from the best fit, so that it fires as often as in the data.")
        return notes

    def as_json(self) -> dict[str, Any]:
        return {
            "model": self.model,
            "models": {name: {"fits": r.fits, "residual": _rms(r.residual)} for name, r in self.tried.items()},
            "parameters": self.parameters,
            "probes": {e.name: e.value for e in self._determined if e.name in PROBES},
            "uncertainties": {e.name: e.error for e in self._determined},
            "model_errors": {e.name: e.model_error for e in self._determined},
            "undetermined": {e.name: e.undetermined for e in self.estimates if e.undetermined},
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


def _volts(pair: tuple[float, ...]) -> str:
    return format_quantity(_rms(pair), "V", 3)
