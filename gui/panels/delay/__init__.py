"""Panels of the delay-coupled pair."""
