"""Verra VM0045: improved forest management with dynamic matched baselines."""
