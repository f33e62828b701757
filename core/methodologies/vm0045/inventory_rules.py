"""What VM0045 fixes about stocks and wood products: Table 1 and section 9.2."""

from __future__ import annotations

from collections.abc import Collection

from ...errors import refusal
from ...inventory.rules import Rules
from ...working import Working
from . import TEXTS
from .visits import CO2_PER_CARBON


class Vm0045Rules(Rules):
    co2_per_carbon = CO2_PER_CARBON
    dead_trees = "bole"
    equations_section = "section 9.2"

    def check_equations(self, equations: str, states: Collection[str], working: Working) -> None:
        super().check_equations(equations, states, working)
        if equations not in ("jenkins", "crm"):
            working.departure(
                "Section 9.2 names Jenkins's and Woodall's equations, and this run uses "
                f"{equations}."
            )

    def check_filled_heights(self, working: Working) -> None:
        working.departure("Section 9.2 asks for measured heights, and some are filled from curves.")

    def check_lying_dead(self) -> None:
        raise refusal("VM0045 Table 1 leaves lying dead wood out", "", "LYING_DEAD")

    def stores_by_average(self, has_own_mills: bool, working: Working) -> bool:
        if has_own_mills:
            raise refusal(
                "VM0045's Equation 9 has storage factors of its own",
                "Leave mill efficiencies and product shares empty.",
            )
        return True


RULES = dict.fromkeys(TEXTS, Vm0045Rules)
