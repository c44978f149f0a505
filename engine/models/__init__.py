"""The systems: each declares its knobs and channels, and simulates itself."""
