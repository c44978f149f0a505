"""Pretend instruments that serve the simulated circuit."""
