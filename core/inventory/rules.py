"""Which biomass methods each methodology allows, and what it fixes about them."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from ..errors import listed, refusal
from ..inventory.states import PACIFIC
from ..units import ACR_CO2_PER_CARBON, CM_PER_INCH
from ..working import Working


class Rules(NamedTuple):
    title: str
    co2_per_carbon: float = ACR_CO2_PER_CARBON
    least_dbh_cm: float = CM_PER_INCH
    dead_trees: str = "whole"


RULES = {
    "acr-us-2.1": Rules("ACR IFM US 2.1"),
    "acr-us-1.3": Rules("ACR IFM US 1.3", dead_trees="aboveground"),
    "acr-canada-1.0": Rules("ACR IFM Canada 1.0", least_dbh_cm=2.0, dead_trees="canada"),
    "vm0045-1.2": Rules("VM0045 1.2", 44 / 12, dead_trees="bole"),
    "vm0045-1.1": Rules("VM0045 1.1", 44 / 12, dead_trees="bole"),
    "car-avoided-conversion": Rules("Climate Action Reserve avoided conversion"),
}


def check_equations(
    methodology: str, equations: str, states: Collection[str], working: Working
) -> None:
    """Refuse a method that the methodology forbids in any of the project's states."""

    def refuse(cause: str, fix: str) -> None:
        raise refusal(f"{RULES[methodology].title} {cause}", fix, "EQUATIONS")

    if methodology == "acr-canada-1.0":
        if equations not in ("canada", "own"):
            refuse(
                "section 3.3.1.1 takes the Canadian national or local equations",
                "Choose canada or own.",
            )
        return
    if equations == "canada":
        section = "section 9.2" if methodology.startswith("vm") else "section 4.3.2.1 of ACR 2.1"
        refuse(
            f"does not allow the Canadian equations ({section})",
            "Choose jenkins, crm, nsvb or pnw.",
        )
    if methodology.startswith("vm") and equations not in ("jenkins", "crm"):
        working.departure(
            f"Section 9.2 names Jenkins's and Woodall's equations, and this run uses {equations}."
        )
    if not methodology.startswith("acr"):
        return
    rule = "section 4.3.2.1" + " of version 2.1" * (methodology == "acr-us-1.3")
    western, others = sorted(set(states) & {*PACIFIC, "AK"}), sorted(set(states) - {*PACIFIC, ""})
    if equations == "crm" and western:
        refuse(
            f"forbids Woodall's volumes in {listed(western)} ({rule}, option 3)",
            "Choose pnw, or in Alaska give its equations as your own.",
        )
    if equations == "pnw" and others:
        refuse(
            f"allows the Pacific equations only in CA, OR and WA, not in {listed(others)} "
            f"({rule}, option 3)",
            "Choose crm.",
        )
    if equations == "own" and set(states) - {"AK", ""}:
        refuse(
            f"has a table of your own only for Alaska's regional equations ({rule}, option 3)",
            "Choose jenkins, nsvb, crm or pnw.",
        )
    if equations == "own":
        working.note(
            "stand-in" if "AK" in states else "departure",
            f"Your own equations conform to {rule} only if they are FIA's for Alaska.",
        )
