"""Hearing the spikes."""
