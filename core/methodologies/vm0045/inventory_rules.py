"""What VM0045 fixes about stocks and wood products (Table 1 and section 9.2)."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from ...errors import refusal
from ...inventory.biomass.crm import in_crm_region
from ...inventory.rules import Rules
from ...messages import Setting
from ...working import Working
from . import DRAFT, TEXTS
from .visits import CO2_PER_CARBON


class Vm0045Rules(Rules):
    """The inventory rules of version 1.2. Standing dead trees count by their boles only."""

    co2_per_carbon = CO2_PER_CARBON
    dead_trees = "bole"
    oldest_plot_years = 5  # Section 9.2.
    equations_section = "section 9.2"

    def check_equations(self, equations: str, states: Collection[str], working: Working) -> None:
        """Note a departure for any equations but Jenkins's and Woodall's (section 9.2)."""
        super().check_equations(equations, states, working)
        if equations not in ("jenkins", "crm"):
            working.departure(
                "Section 9.2 names Jenkins's and Woodall's equations, and this run uses "
                f"{equations}.",
                code="equations-not-named-by-vm0045",
            )

    def check_filled_heights(self, working: Working) -> None:
        """Note a departure, since section 9.2 asks for measured heights."""
        working.departure(
            "Section 9.2 asks for measured heights, and some are filled from curves.",
            code="heights-not-all-measured",
        )

    def stores_by_average(self, has_own_mills: bool, working: Working) -> bool:
        """Return True: wood products are stored by 100-year average factors (Equation 9).

        Those factors are the text's own, so a user's mill data is refused.
        """
        if has_own_mills:
            raise refusal(
                "VM0045's Equation 9 has storage factors of its own",
                "Leave mill efficiencies and product shares empty.",
                code="mill-data-not-allowed",
            )
        return True


class Version11Rules(Vm0045Rules):
    """The inventory rules of version 1.1, which leaves lying dead wood out."""

    def check_lying_dead(self) -> None:
        """Refuse lying dead wood (Table 1)."""
        raise refusal(
            "Table 1 of VM0045 1.1 leaves lying dead wood out",
            "",
            Setting("lying_dead"),
            code="lying-dead-wood-not-in-version",
        )


# DRAFT is the id of version 1.1.
RULES = dict.fromkeys(TEXTS, Vm0045Rules) | {DRAFT: Version11Rules}


def check_snags(
    trees: pd.DataFrame, by_volume: np.ndarray, equations: str, working: Working
) -> None:
    """Note a departure if any snag's biomass does not come from its measured height.

    Section 9.2 asks for a volume equation, with diameter and remaining stem height. Some sets of
    `equations` are of that kind. Under any set, `by_volume` marks the snags that were weighed by
    such an equation in place of the set's.
    """
    snags = (trees.counted & trees.dead).to_numpy()
    by_height = np.zeros(len(trees), dtype=bool)
    if equations in ("crm", "nsvb", "pnw"):
        by_height = (trees.height_m.notna() | trees.bole_height_m.notna()).to_numpy()
    if equations == "crm":  # The North Central volumes go by site index.
        by_height = by_height & ~in_crm_region(trees, "NC")
    if (snags & ~by_height & ~by_volume).any():
        working.departure(
            "Standing dead trees are weighed without a volume equation on their measured, "
            "remaining height, which section 9.2 asks for. To follow it, record every snag's "
            "total height at every visit, and the height to any break.",
            code="snags-without-height-volume",
        )
