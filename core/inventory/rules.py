"""Define what a methodology fixes about stocks and wood products.

The subclasses of `Rules` are in the methodologies' `inventory_rules.py` modules.
"""

from __future__ import annotations

from collections.abc import Collection

from ..algorithms.topics import load_methodology, title_of
from ..errors import InputError, refusal
from ..messages import Setting
from ..units import ACR_CO2_PER_CARBON, CM_PER_INCH
from ..working import Working


class Rules:
    """A methodology's subclass changes only what its text changes."""

    co2_per_carbon = ACR_CO2_PER_CARBON
    least_dbh_cm = CM_PER_INCH
    oldest_plot_years: int | None = None  # How old a plot's data may get, if the text says.
    dead_trees = "whole"  # What counts of a dead tree, as in `biomass.parts.Method`.
    equations_section = "section 4.3.2.1 of ACR 2.1"  # Cited when equations are refused.
    # For logs whose mill is not described, with the words that say so.
    mill_efficiency: float | None = None
    mill_efficiency_note = ""
    product_shares = "miscellaneous"
    tons_are_metric = False

    def __init__(self, methodology: str) -> None:
        self.title = title_of(methodology)

    def forbids(self, cause: str, fix: str) -> InputError:
        """Return the error for biomass equations that this methodology does not allow."""
        cause = f"{self.title} " + cause
        return refusal(cause, fix, Setting("equations"), code="equations-not-allowed")

    def check_equations(self, equations: str, states: Collection[str], working: Working) -> None:
        """Refuse a method that the methodology forbids in any of the project's states."""
        if equations == "canada":
            raise self.forbids(
                f"does not allow the Canadian equations ({self.equations_section})",
                "Choose jenkins, crm, nsvb or pnw.",
            )

    def check_filled_heights(self, working: Working) -> None:
        """Warn, where the methodology wants it, that some heights come from fitted curves."""

    def check_lying_dead(self) -> None:
        """Stop if the methodology does not count the lying dead wood that was measured."""

    def stores_by_average(self, has_own_mills: bool, working: Working) -> bool:
        """Return whether wood products use 100-year average storage factors, not year 100's."""
        return False


def rules_of(methodology: str) -> Rules:
    """Return the rules of the methodology with this id."""
    return load_methodology(methodology).inventory_rules()
