"""Verra VM0045: improved forest management with dynamic matched baselines."""

TEXTS = {"vm0045-1.2": "VM0045 1.2", "vm0045-1.1": "VM0045 1.1"}
