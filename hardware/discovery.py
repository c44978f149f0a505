"""Looks for VISA instruments."""

import warnings

from engine.errors import InputError


def scan_visa(library: str) -> list[str]:
    """This broadcasts on every network and takes seconds, so it is only for the user's own press of Scan."""
    import pyvisa

    from hardware.visa.transport import resource_manager

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # pyvisa-py lists the optional packages that it lacks
            found = resource_manager(library).list_resources()
    except (OSError, pyvisa.Error) as error:
        raise InputError(f"the scan failed: {error}") from error
    return [address for address in found if not address.startswith("ASRL")]
