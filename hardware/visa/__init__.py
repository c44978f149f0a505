"""Oscilloscopes and DC sources that speak SCPI over VISA."""
