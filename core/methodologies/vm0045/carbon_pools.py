"""Table 1: the pools that count, alike for units and donors."""

from __future__ import annotations

from collections.abc import Collection

import pandas as pd

from ...errors import refusal
from ...working import Working
from . import composites


def check_alike(methods: Collection[str]) -> None:
    if len(methods) > 1:
        raise refusal(
            f"the visits were not computed alike ({'; '.join(sorted(methods))})",
            "Section 6 asks for the same equations and size limits for units and donors.",
        )


def choose_pools(
    project: pd.DataFrame,
    donors: pd.DataFrame,
    has_non_tree: tuple[bool, bool],
    reduced_impact_logging: bool,
    working: Working,
) -> None:
    """Sets the pools that are left out to zero. `has_non_tree` is for each side."""
    of_project, of_donors = has_non_tree
    if reduced_impact_logging:
        project["hwp"] = donors["hwp"] = 0.0
        working.info("Under reduced-impact logging, wood products are left out (Table 1).")
    if not of_project:
        donors["non_tree"] = 0.0
    elif not of_donors and composites.intervals(project).eval("non_tree * interval").sum() > 0:
        project["non_tree"] = 0.0
        working.reading(
            "Non-tree woody biomass grew and the donors have none recorded, so it is left out "
            "(Table 1)."
        )
