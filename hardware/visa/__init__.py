"""Oscilloscopes and DC sources that speak SCPI over VISA."""

__all__: list[str] = []
