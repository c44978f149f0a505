"""The steps for an oscilloscope. They ask nothing of the clock, so that a log replays alike."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from engine.errors import InputError
from engine.units import ceil_125, format_quantity
from hardware.device import DeviceError
from hardware.diagnose.findings import Diagnosis, StepFailed
from hardware.diagnose.square_wave import square_wave
from hardware.visa.plan import CapturePlan, Vertical
from hardware.visa.record import BadRecord
from hardware.visa.replies import parse_number
from hardware.visa.scope import ScopeDriver
from hardware.visa.scope_source import describe_probes
from hardware.visa.shot import Shot, read_shot, wait_for_shot

_SPAN = 0.02  # s in a record at least, which is twenty periods of a calibrator
_RANGES = (2.0, 20.0)  # V/div: for a calibrator, and for one behind a probe ratio that is ten times off
_FINEST = 0.1  # V/div
_OUT_OF_REACH = 3.5  # divisions above the centre, for a trigger level that has to be forced
_LEAST_SWING = 0.25  # divisions, to trigger on
_TRIGGER_POLLS = 20  # once the trigger is overdue
_RECORD_TRIES = 3
_ROUNDING = 0.3  # a scope takes the nearest value that it has: 2.5 for 2, or 125000 for 100000
_CALIBRATORS = (1.0, 6.0)  # V; those of the supported scopes give 2.5 to 5


def _volts(value: float) -> str:
    return format_quantity(value, "V", 3)


def agrees(reply: str, wanted: str | float) -> bool:
    """Whether a setting reads back as it was set, in any of its spellings."""
    taken, asked = ({"ON": "1", "OFF": "0"}.get(text.upper(), text.upper()) for text in (reply, str(wanted)))
    if not re.match(r"[-+.\d]", asked):
        return taken.startswith(asked) or asked.startswith(taken)
    try:
        number, target = parse_number(taken), parse_number(asked)
    except DeviceError:
        return taken == asked
    return math.isclose(number, target, rel_tol=_ROUNDING, abs_tol=0.0 if target else 0.05)


def _require_taken(driver: ScopeDriver, settings: Mapping[str, str | float]) -> None:
    replies = {command: driver.recall(command) for command in settings}
    if wrong := [command for command, reply in replies.items() if not agrees(reply, settings[command])]:
        raise DeviceError("; ".join(f"{name} was set to {settings[name]} but reads {replies[name]}" for name in wrong))


def check_scope(driver: ScopeDriver, depth: int, diagnosis: Diagnosis) -> None:
    with diagnosis.step("Channels") as ok:
        if (highest := max(driver.channels)) > driver.inputs:
            raise InputError(f"it has no channel {highest}: it has {driver.inputs}")
        ratios = driver.probe_ratios()
        ok(f"it takes its probes for {describe_probes(ratios)}" if ratios else "it does not tell its probes' ratios")
    try:
        plan = _set_up(driver, depth, diagnosis)
        shot, plan = _forced_shot(driver, plan, diagnosis)
        shot = _triggered_shot(driver, plan, shot, diagnosis)
        _report_signals(driver, shot, diagnosis)
    finally:
        with suppress(StepFailed), diagnosis.step("Restore") as ok:
            changed = driver.found.changed
            driver.restore()
            # A scope that was found waiting for a single shot may have taken it by now.
            settings = {name: value for name, value in driver.found.settings.items() if name != driver.trigger_mode}
            _require_taken(driver, settings if changed else {})
            driver.go_local()
            ok(f"{len(settings)} settings read as they were found" if changed else "nothing had been changed")


def _plan(driver: ScopeDriver, per_div: float) -> CapturePlan:
    verticals = tuple(Vertical(channel, per_div, 0.0) for channel in driver.channels)
    return CapturePlan(verticals, _SPAN, driver.channels[0], _OUT_OF_REACH * per_div, rising=True, force=True)


def _set_up(driver: ScopeDriver, depth: int, diagnosis: Diagnosis) -> CapturePlan:
    plan = _plan(driver, _RANGES[0])
    with diagnosis.step("Read settings") as ok:
        driver.start(depth, plan)
        ok(f"{len(driver.found.settings)} noted; it was {'running' if driver.found.running else 'stopped'}")
    if unknown := sorted(driver.found.unknown):
        diagnosis.add(
            "note", "Read settings", f"it does not know {', '.join(unknown)}; if it has these, set them by hand"
        )
    with suppress(StepFailed), diagnosis.step("Change settings") as ok:
        driver.follow(plan)
        _require_taken(driver, driver.applied)
        ok(f"all {len(driver.applied)} were taken")
    return plan


def _capture(driver: ScopeDriver, plan: CapturePlan, last: Shot | None) -> Shot:
    driver.follow(plan)
    for _ in range(_RECORD_TRIES):
        overdue_polls = 0
        for overdue in wait_for_shot(driver, force=plan.force):
            overdue_polls += overdue
            if overdue_polls > _TRIGGER_POLLS and not plan.force:
                raise DeviceError(f"CH{plan.trigger_channel} passes {_volts(plan.trigger_level)}, but does not trigger")
        try:
            return read_shot(driver, last)
        except BadRecord as bad:
            complaint = f"the scope keeps sending {bad}"
    raise DeviceError(complaint)


def _forced_shot(driver: ScopeDriver, plan: CapturePlan, diagnosis: Diagnosis) -> tuple[Shot, CapturePlan]:
    with diagnosis.step("Forced capture") as ok:
        shot = _capture(driver, plan, None)
        if shot.clipped:
            plan = _plan(driver, _RANGES[1])
            shot = _capture(driver, plan, shot)
        ok(f"{shot.volts.shape[1]} points a channel at {format_quantity(1 / shot.interval, 'S/s', trim=True)}")
    return shot, plan


def _triggered_shot(driver: ScopeDriver, plan: CapturePlan, coarse: Shot, diagnosis: Diagnosis) -> Shot:
    """With each channel filling the screen, so that its volts are as exact as the scope can give them."""
    lows, highs = coarse.volts.min(axis=1), coarse.volts.max(axis=1)
    verticals = tuple(
        Vertical(channel, ceil_125(max(max(-low, high) / _OUT_OF_REACH, _FINEST)), 0.0)
        for channel, low, high in zip(driver.channels, lows, highs, strict=True)
    )
    row = int(np.argmax(highs - lows))
    level = round(float(np.mean(np.percentile(coarse.volts[row], [1, 99]))), 2)
    if highs[row] - lows[row] < _LEAST_SWING * plan.verticals[row].per_div:
        diagnosis.add("note", "Triggered capture", "left out, as no channel has a signal to trigger on")
        plan = replace(plan, verticals=verticals, trigger_level=_OUT_OF_REACH * verticals[0].per_div)
        with diagnosis.step("Second capture") as ok:
            shot = _capture(driver, plan, coarse)
            ok("a new record")
        return shot
    channel = driver.channels[row]
    plan = replace(plan, verticals=verticals, trigger_channel=channel, trigger_level=level, force=False)
    with diagnosis.step("Triggered capture") as ok:
        shot = _capture(driver, plan, coarse)
        ok(f"a new record, on CH{channel} rising through {_volts(level)}")
    return shot


def _report_signals(driver: ScopeDriver, shot: Shot, diagnosis: Diagnosis) -> None:
    waves = [square_wave(volts, shot.interval) for volts in shot.volts]
    for channel, volts, wave in zip(driver.channels, shot.volts, waves, strict=True):
        if wave is None:
            diagnosis.add("ok", f"CH{channel}", f"from {_volts(volts.min())} to {_volts(volts.max())}")
            continue
        frequency, amplitude = wave
        seen = f"a square wave of {format_quantity(frequency, 'Hz')} and {_volts(amplitude)}"
        if _CALIBRATORS[0] <= amplitude <= _CALIBRATORS[1]:
            diagnosis.add("ok", f"CH{channel}", f"{seen}; compare that with the label of the calibration terminal")
        else:
            diagnosis.add(
                "note", f"CH{channel}", f"{seen}, which no calibration terminal gives; check the probe's ratio"
            )
    if not any(waves):
        advice = "to check volts and seconds, put a probe on the scope's calibration terminal and diagnose again"
        diagnosis.add("note", "Scaling", advice)
