"""Looks for VISA instruments."""

import warnings

from engine.errors import InputError
from hardware.connection import PYTHON_VISA


def scan_visa(library: str) -> list[str]:
    """This broadcasts on every network and takes seconds, so it is only for the user's own press of Scan."""
    import pyvisa

    from hardware.visa import session, usb_access

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # pyvisa-py lists the optional packages that it lacks
            found = session.resource_manager(library).list_resources()
    except (OSError, pyvisa.Error) as error:
        raise InputError(f"the scan failed: {error}") from error
    instruments = [address for address in found if not address.startswith("ASRL")]
    if not instruments and library == PYTHON_VISA and (remedy := usb_access.hidden_instrument()):
        raise InputError(f"nothing was found: {remedy}")
    return instruments
