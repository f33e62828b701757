"""From an algorithm's settings to the biomass of a tree list, under its methodology's rules."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..algorithms.groups import BiomassMethod
from ..errors import listed, refusal
from ..inventory.biomass import Biomass, tree_biomass
from ..inventory.biomass.canada import COMPONENTS
from ..inventory.biomass.parts import Context, Method
from ..inventory.states import find_state
from ..io.own_equations import read_own_equations
from ..io.tree_sites import stated_place
from ..io.trees import TreeList
from ..job import Job
from ..methodologies.biomass_rules import RULES, Rules, check_equations


def methodology_of(settings: BiomassMethod) -> str:
    return settings.methodology or (
        "acr-canada-1.0" if settings.equations == "canada" else "acr-us-2.1"
    )


def rules_of(settings: BiomassMethod, job: Job) -> Rules:
    """Also refuses at once a method that is forbidden in the stated state."""
    rules = RULES[methodology_of(settings)]
    job.working.methodology = rules.title
    if settings.equations != "own":
        check_equations(
            methodology_of(settings), settings.equations, {stated_place(settings)[0]}, job.working
        )
    return rules


def _method(settings: BiomassMethod, job: Job) -> Method:
    equations, rules = settings.equations, RULES[methodology_of(settings)]
    if (equations == "own") != (settings.own_equations is not None):
        raise refusal("EQUATIONS=own goes with OWN_EQUATIONS", "Set both or neither.")
    own = settings.own_equations and read_own_equations(settings.own_equations, job)
    components = tuple(name.lower() for name in settings.components)
    if components and (rules.dead_trees != "canada" or set(components) - set(COMPONENTS)):
        raise refusal(
            f"only ACR Canada chooses components, among {listed(COMPONENTS)}", "", "COMPONENTS"
        )
    if settings.structural_loss == "nsvb" and equations != "nsvb":
        raise refusal("nsvb goes with EQUATIONS=nsvb", "", "STRUCTURAL_LOSS")
    if settings.roots and equations not in ("pnw", "own"):
        raise refusal(f"the {equations} equations have their own roots", "Leave it empty.", "ROOTS")
    if equations == "pnw" and not (settings.roots or "cairns").startswith("cairns"):
        raise refusal(
            "ACR 2.1 section 4.3.2.1 takes Cairns's roots with the Pacific equations", "", "ROOTS"
        )
    pacific = equations == "pnw" or (
        equations == "own" and find_state(settings.state or "") == "AK"
    )
    roots = (
        "cairns"
        if pacific
        else "li"
        if rules.dead_trees == "canada"
        else "jenkins"
        if equations == "own"
        else ""
    )
    if own is not None and (own.component == "roots").any():
        roots = "own"
    if equations == "crm" and settings.density_factors == "default" and rules.dead_trees != "bole":
        job.working.departure(
            "Under option 3, section 4.3.3.1 asks for density factors by species."
        )
    return Method(
        equations=equations,
        state=settings.state or "",
        structural_loss=settings.structural_loss
        or ("nsvb" if equations == "nsvb" else "cull" if pacific else "domke"),
        density_factors=settings.density_factors
        or ("species" if equations == "crm" else "default"),
        dead_trees="whole"
        if settings.dead_roots and rules.dead_trees == "aboveground"
        else rules.dead_trees,
        roots=settings.roots or roots,
        components=components,
        small_conifers=settings.small_conifers,
        estimate_bole_height=settings.estimate_bole_height,
        use_substitutes=settings.use_substitutes,
        own=own,
    )


def compute_biomass(
    settings: BiomassMethod, trees: TreeList, job: Job, lenient: bool = False
) -> Biomass:
    """If `lenient`, a tree that lacks a measurement is left blank, unless every one that needs
    it does.
    """
    methodology, frame = methodology_of(settings), trees.frame
    if "state" in frame:
        check_equations(methodology, settings.equations, set(frame.state.unique()), job.working)

    left_blank: list[Any] = []

    def lacking(rows: Any, role: str, cause: str, fix: str) -> None:
        left_blank.extend(rows)
        measured = frame.get({"basal_area": "basal_area_ft2"}.get(role, f"{role}_m"))
        if len(rows) and measured is not None and measured.isna().all():
            job.faults.add(
                f"{cause.replace('its', 'the', 1)}, which no tree has", fix, trees.table.name
            )
        elif len(rows) and lenient:
            where = trees.table.rows_text(frame.index.isin(rows))
            job.working.warn(
                f"{trees.table.name}: {len(rows):,} trees are left blank, as {cause} ({where}). "
                f"{fix}"
            )
        else:
            trees.refuse(rows, role, cause, fix)

    biomass = tree_biomass(
        frame, Context(_method(settings, job), job.working, trees.refuse, lacking)
    )
    job.faults.check()
    # A sum would pass over a blank, so a tree that its equation cannot weigh must not get through.
    unweighed = frame.index[frame.counted & ~np.isfinite(biomass.trees.aboveground_kg)].difference(
        left_blank
    )
    trees.refuse(
        unweighed,
        "dbh",
        "the equation gives no biomass for this tree",
        "Check its species and size.",
    )
    job.faults.check()
    if methodology.startswith("vm") and biomass.trees.height_filled.any():
        job.working.departure(
            "Section 9.2 asks for measured heights, and some are filled from curves."
        )
    return biomass
