"""Where trees grow, and the further measurements that some equations need."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...errors import refusal
from ...io.tables import Column, Table, optional
from ...spatial.regions import division_of, province_of, section_of
from ...units import SYSTEMS, US
from ..plots import basal_area, square_feet_an_acre
from ..rules import rules_of
from ..states import find_state

SITE_COLUMNS = {
    "state": optional("statecd"),
    "survey_unit": optional("unitcd"),
    "section": optional("eco_section ecosubcd"),
    "planted": optional("stand_origin stdorgcd planted"),
    "site_index": optional("site_index sicond"),
    "basal_area": optional("basal_area balive"),
}
ORIGINS = {"natural": ("0", "no", "false"), "planted": ("1", "yes", "true", "plantation")}


class SiteOptions(NamedTuple):
    """The equations, which decide what is read, and the site of trees that do not give theirs."""

    equations: str
    methodology: str | None
    units: str
    state: str | None
    eco_section: str | None
    survey_unit: int | None
    stand_origin: str
    site_index: float | None
    bole_height_field: str | None


def detail_columns(site: SiteOptions) -> dict[str, Column]:
    """Only those that the chosen equations use, so that no other column can be a fault."""
    columns = {
        "bole_height": optional(
            "bole_height boleht bole_height_ft bole_height_m", site.bole_height_field
        ),
        "crown_ratio_pct": optional("crown_ratio crown_ratio_pct cr"),
        "tree_class": optional("tree_class treeclcd"),
        "stems": optional("woodland_stems wdldstem"),
        **SITE_COLUMNS,
    }
    used = {
        "crm": "bole_height tree_class stems state section site_index basal_area",
        "nsvb": "crown_ratio_pct section planted",
        "pnw": "stems state survey_unit",
        "own": "state",
    }
    return {role: columns[role] for role in used.get(site.equations, "").split()}


def add_details(
    frame: pd.DataFrame,
    table: Table,
    site: SiteOptions,
    plots: Table | None = None,
    visit: pd.Series | None = None,
) -> None:
    """A tree's own column comes first, then its plot's, then the setting."""
    units = SYSTEMS[site.units]
    if site.equations in ("jenkins", "canada"):
        return

    def column(role: str, read: Callable[[Table], Any]) -> Any:
        by_plot = plots is not None and role not in table and role in plots
        return (
            read(plots)[frame["plot"].to_numpy()] if plots is not None and by_plot else read(table)
        )

    def categories(
        own: Table, role: str, find: Callable[[str], str], setting: str
    ) -> pd.Categorical:
        codes, texts = own.distinct(role)
        found = np.array([find(text or setting) for text in texts], dtype=object)
        own.refuse(
            ((found == "") & (texts != ""))[codes],
            role,
            f"it is no {role} that FIA knows",
            "Correct it.",
        )
        names, position = np.unique(found, return_inverse=True)
        return pd.Categorical.from_codes(position[codes], pd.Index(names, dtype=object))

    state, section = stated_place(site)
    frame["state"] = column("state", lambda t: categories(t, "state", find_state, state))
    for name, find in (
        ("section", section_of),
        ("province", province_of),
        ("division", division_of),
    ):
        frame[name] = column(
            "section", partial(categories, role="section", find=find, setting=section)
        )
    unit = -1 if site.survey_unit is None else site.survey_unit
    frame["survey_unit"] = np.nan_to_num(
        column("survey_unit", lambda t: t.number("survey_unit", unit))
    ).astype(int)
    frame["planted"] = column(
        "planted",
        lambda t: (
            t.choice("planted", ORIGINS, site.stand_origin) == "planted"
            if "planted" in t
            else np.full(len(t), site.stand_origin == "planted")
        ),
    )
    frame["site_index_m"] = (
        column("site_index", lambda t: t.number("site_index", site.site_index or np.nan))
        * units.metres
    )
    frame["bole_height_m"] = table.number("bole_height", np.nan) * units.metres
    frame["crown_ratio"] = table.percent("crown_ratio_pct", np.nan) / 100
    frame["tree_class"] = table.number("tree_class", np.nan)
    frame["stems"] = table.number("stems", np.nan)
    if site.equations == "crm":
        stated = square_feet_an_acre(
            column("basal_area", lambda t: t.number("basal_area", np.nan)), units
        )
        frame["basal_area_ft2"] = np.where(
            np.isnan(stated),
            plot_basal_area_ft2(frame if visit is None else frame.assign(plot=visit)),
            stated,
        )


def plot_basal_area_ft2(trees: pd.DataFrame) -> np.ndarray:
    """Of the live trees on each tree's plot; NaN where trees an acre are not known."""
    own = basal_area(trees.dbh_cm.to_numpy(), US) * trees.trees_per_acre
    return (
        own.where(trees.counted & ~trees.dead, 0 * own)
        .groupby(trees["plot"])
        .transform("sum", min_count=1)
        .to_numpy()
    )


def stated_place(site: SiteOptions) -> tuple[str, str]:
    state = find_state(site.state or "")
    section = section_of(site.eco_section or "")
    if (
        site.state
        and not state
        and site.equations != "canada"
        and (not site.methodology or rules_of(site.methodology).in_united_states)
    ):
        raise refusal(
            f"“{site.state}” is no US state",
            "Give its abbreviation, name or FIPS code.",
            "STATE",
        )
    if site.eco_section and not section:
        raise refusal(
            f"“{site.eco_section}” is no ecological section",
            "Give a code such as 221A or M242B.",
            "ECO_SECTION",
        )
    return state, section
