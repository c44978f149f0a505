"""Connecting a real circuit, and arming its outputs."""
