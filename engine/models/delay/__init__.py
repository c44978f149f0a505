"""The delay-coupled FitzHugh-Nagumo pair."""

__all__: list[str] = []
