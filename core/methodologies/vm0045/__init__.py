"""Verra VM0045: improved forest management with dynamic matched baselines."""

DRAFT = "vm0045-1.1"
TEXTS = {"vm0045-1.2": "VM0045 1.2", DRAFT: "VM0045 1.1"}
USUALLY_CUT = ("cut", "harvested", "removed", "3")
CREDITS = "VCUs"
