"""The delay-coupled FitzHugh-Nagumo pair."""
