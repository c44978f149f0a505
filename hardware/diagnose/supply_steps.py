"""The steps for a supply or generator. None switches an output on, or changes one that is on."""

from contextlib import suppress

from hardware.device import DeviceError
from hardware.diagnose.findings import Diagnosis, StepFailed
from hardware.visa.supply_driver import OutputState, SupplyDriver, shown

_TRIAL_VOLTS = 0.1
_TRIAL_AMPS = 0.02


def check_supply(driver: SupplyDriver, diagnosis: Diagnosis) -> None:
    most = 2 if driver.identity.digits == "831" else 3  # a DP831's third output is negative
    outputs = range(1, min(driver.count, most) + 1)
    with diagnosis.step("Independence") as ok:
        if linkage := driver.linkage(outputs):
            diagnosis.add("note", "Independence", f"{linkage}, so they cannot be armed, and no level is tried")
        else:
            ok("no output follows another")
    for output in outputs:
        with diagnosis.step(f"Output {output}") as ok:
            found = driver.state(output)
            ok(_describe(driver, output, found))
        if found.on:
            diagnosis.add("note", f"Output {output}", "no level is tried, as it is on")
        elif not linkage:
            _try_a_level(driver, output, found, diagnosis)
    driver.go_local()


def _describe(driver: SupplyDriver, output: int, state: OutputState) -> str:
    setting = f"{'on' if state.on else 'off'}, set to {shown(state.level)}"
    if state.limit is None:
        return f"{setting}, function {state.function}"
    return f"{setting} and {shown(state.limit, 'A')}, measures {shown(driver.terminal_volts(output))}"


def _try_a_level(driver: SupplyDriver, output: int, found: OutputState, diagnosis: Diagnosis) -> None:
    try:
        with suppress(StepFailed), diagnosis.step(f"Set output {output}") as ok:
            driver.prepare(output, _TRIAL_VOLTS, _TRIAL_AMPS)
            ok(f"it took {shown(driver.set_level(output, _TRIAL_VOLTS))}")
    finally:
        with diagnosis.step(f"Restore output {output}") as ok:
            driver.link.finish_regardless()
            driver.switch_off([output])  # as it was, but the command is put to the test
            driver.put_back(output, found)
            if (now := driver.state(output)) != found:
                raise DeviceError(f"it is now {_describe(driver, output, now)}")
            ok("it reads as it was found")
