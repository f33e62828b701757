"""Each ACR version fixes these rules for computing stocks and wood products."""

from __future__ import annotations

from collections.abc import Collection

from ...inventory.codes.states import PACIFIC
from ...inventory.rules import Rules
from ...messages import listed
from ...working import Working

OLDEST_DATA_YEARS = 10  # Sections 4.3.2 and 5.1.


class UsRules(Rules):
    """ACR 2.1 allows some biomass equations only in some states (section 4.3.2.1)."""

    rule = "section 4.3.2.1"
    oldest_plot_years = OLDEST_DATA_YEARS

    def check_equations(self, equations: str, states: Collection[str], working: Working) -> None:
        super().check_equations(equations, states, working)
        western = sorted(set(states) & {*PACIFIC, "AK"})
        others = sorted(set(states) - {*PACIFIC, ""})
        option = f"({self.rule}, option 3)"
        if equations == "crm" and western:
            raise self.forbids(
                f"forbids Woodall's volumes in {listed(western)} {option}",
                "Choose pnw, or in Alaska give its equations as your own.",
            )
        if equations == "pnw" and others:
            raise self.forbids(
                "allows the Pacific equations only in CA, OR and WA, not in "
                f"{listed(others)} {option}",
                "Choose crm.",
            )
        if equations == "own" and set(states) - {"AK", ""}:
            raise self.forbids(
                f"has a table of your own only for Alaska's regional equations {option}",
                "Choose jenkins, nsvb, crm or pnw.",
            )
        if equations == "own":
            working.note(
                "stand-in" if "AK" in states else "departure",
                f"Your own equations conform to {self.rule} only if they are FIA's for Alaska.",
                code="user-equations-only-for-alaska",
            )


class Us13Rules(UsRules):
    """ACR 1.3 borrows the rules of 2.1, less dead roots (interpretation acr13-dead-roots)."""

    rule = "section 4.3.2.1 of version 2.1"
    dead_trees = "aboveground"


class CanadaRules(Rules):
    """ACR Canada has its own biomass equations, smallest tree and mill defaults (section 3.3)."""

    least_dbh_cm = 2.0
    dead_trees = "canada"
    oldest_plot_years = OLDEST_DATA_YEARS
    mill_efficiency = 0.75
    mill_efficiency_note = "Mills lose 25% of the carbon delivered (section 3.3.2, step 2)."
    product_shares = "canada"
    tons_are_metric = True

    def check_equations(self, equations: str, states: Collection[str], working: Working) -> None:
        if equations not in ("canada", "own"):
            raise self.forbids(
                "section 3.3.1.1 takes the Canadian national or local equations",
                "Choose canada or own.",
            )


RULES = {"acr-us-2.1": UsRules, "acr-us-1.3": Us13Rules, "acr-canada-1.0": CanadaRules}
