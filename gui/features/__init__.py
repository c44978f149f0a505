"""What plugs into the Shell. No feature imports another."""

__all__: list[str] = []
