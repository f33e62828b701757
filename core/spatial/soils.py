"""Soil orders and soil carbon (the Reserve's soil guidance, steps 2-1a to 2-1c and 2-1f)."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..terms import Numbers
from ..working import Working, equation

DEPTH_CM = 30
WATER, NO_SOIL, UNSURVEYED, UNCLASSIFIED = "Water", "No soil", "Unsurveyed", "Unclassified"
# Table 5, whose "-ulfs" is "-ults", and the other five orders of Soil Taxonomy.
ORDER_ENDINGS = {
    "Alfisol": "alf",
    "Andisol": "and",
    "Inceptisol": "ept",
    "Mollisol": "oll",
    "Spodosol": "od",
    "Ultisol": "ult",
    "Histosol": "ist",
    "Entisol": "ent",
    "Vertisol": "ert",
    "Aridisol": "id",
    "Oxisol": "ox",
    "Gelisol": "el",
}
# What stands before that ending in the names of suborders, past and present.
_SUBORDERS = {
    "Alfisol": "aqu bor cry ud ust xer",
    "Andisol": "aqu cry gel torr ud ust vitr xer",
    "Inceptisol": "and anthr aqu cry gel ochr plagg trop ud umbr ust xer",
    "Mollisol": "alb aqu bor cry gel rend ud ust xer",
    "Spodosol": "aqu cry ferr gel hum orth",
    "Ultisol": "aqu hum ud ust xer",
    "Histosol": "fibr fol hem sapr wass",
    "Entisol": "aqu ^ar fluv orth psamm torriar udar ustar wass xerar",
    "Vertisol": "aqu cry torr ud ust xer",
    "Aridisol": "arg calc camb cry dur gyps orth sal",
    "Oxisol": "aqu hum orth per torr ud ust",
    "Gelisol": "hist orth turb",
}
# Step 2-1c's g/cm³ for clay, sand and loam, by the texture classes of NRCS's general groups.
_TEXTURE_DENSITY = {
    **dict.fromkeys(("C", "SC", "SIC"), 1.2),
    **dict.fromkeys(("S", "COS", "FS", "VFS", "LS", "LCOS", "LFS", "LVFS"), 1.6),
    **dict.fromkeys(("L", "SL", "COSL", "FSL", "VFSL", "SIL", "SI", "CL", "SCL", "SICL"), 1.4),
}


@equation("tco2e_per_acre", "Soil carbon to 30 cm", "tCO2e/acre", "Step 2-1f, Equation 2")
def soil_carbon(organic_matter_pct: Numbers, bulk_density: Numbers) -> Numbers:
    return organic_matter_pct / 100 * 0.58 * bulk_density * DEPTH_CM * 40_468_564.224 * 1e-6 * 3.67


def order_named(name: str, is_taxon: bool = True) -> str:
    """The order that a name is, or whose suborder it ends in; empty if none.

    Udorthents ends in one, and Wetland does not. A component's own name counts only in the plural.
    """
    word = (re.findall(r"[a-z]+", name.lower()) or [""])[-1]
    for order in ORDER_ENDINGS:
        if word.removesuffix("s") == order.lower():
            return order
    for order, ending in ORDER_ENDINGS.items():
        if re.search(f"({_SUBORDERS[order].replace(' ', '|')}){ending}s{'?' * is_taxon}$", word):
            return order
    return ""


def component_orders(components: pd.DataFrame, working: Working) -> pd.Series:
    """SSURGO's taxorder, else the ending of its classification or name."""

    def named(column: str, is_taxon: bool = True) -> pd.Series:
        texts = components[column]
        return texts.map({text: order_named(text, is_taxon) for text in texts.unique()})

    stated = order = named("taxorder")
    for column in ("taxclname", "taxsubgrp", "taxgrtgroup", "taxsuborder"):
        order = order.where(order != "", named(column))
    name = components.compname.str.lower()
    kind = components.compkind.str.lower()
    land_type = kind.str.startswith("misc")
    order = order.where((order != "") | land_type | kind.eq("series"), named("compname", False))
    if ((stated == "") & (order != "")).any():
        working.reading(
            "Where SSURGO's taxorder is blank, the order is read from the name's ending (Table 5)."
        )
    conditions = [
        order != "",
        name.str.contains(r"\bwater\b"),
        name.str.contains("notcom|notpub|not surveyed|no digital data|access denied"),
        land_type,
    ]
    return pd.Series(
        np.select(conditions, [order.to_numpy(object), WATER, UNSURVEYED, NO_SOIL], UNCLASSIFIED),
        components.index,
    )


def _weighted(values: pd.Series, weights: pd.Series, by: Any) -> pd.Series:
    """A mean over the rows that have a value, as Web Soil Survey takes it."""
    known = weights.where(values.notna(), 0)
    return (values * known).groupby(by).sum() / known.groupby(by).sum().replace(0, np.nan)


def texture_density(texture: str) -> float:
    """From a texture such as GRV-SL, whose modifiers come before a hyphen."""
    classes = (word.split("-")[-1] for word in texture.upper().split())
    return next((_TEXTURE_DENSITY[name] for name in classes if name in _TEXTURE_DENSITY), np.nan)


def component_properties(
    components: pd.DataFrame, horizons: pd.DataFrame, working: Working
) -> pd.DataFrame:
    """Adds soil_order, and om_pct and bulk_density weighted by thickness over 0-30 cm."""
    thickness = (horizons.bottom.clip(upper=DEPTH_CM) - horizons.top).clip(lower=0).fillna(0)
    means = {
        name: _weighted(horizons[name], thickness, horizons.cokey)
        for name in ("om_pct", "bulk_density")
    }
    table = components.assign(**{name: components.cokey.map(mean) for name, mean in means.items()})
    surface = horizons[thickness > 0].sort_values("top", kind="stable")
    by_texture = surface.texture.map(texture_density).groupby(surface.cokey).first()
    default = (
        table.cokey.map(by_texture)
        .where(table.bulk_density.isna() & table.om_pct.notna())
        .astype(float)
    )
    if default.notna().any():
        working.default(
            f"{default.notna().sum()} soil components have no bulk density, and take step 2-1c's "
            "default for their surface texture."
        )
    return table.assign(
        bulk_density=table.bulk_density.fillna(default),
        soil_order=component_orders(components, working),
    )


def map_unit_soils(components: pd.DataFrame, split: bool, working: Working) -> pd.DataFrame:
    """A row for each map unit, or if `split` for each order in it, with its `share` of the unit."""
    table = components.assign(
        percent=components.percent.fillna(0), unnamed=~components.soil_order.isin(ORDER_ENDINGS)
    )
    table["percent"] = table.percent.where(table.groupby("mukey").percent.transform("sum") > 0, 1)
    if split:
        working.reading("Each map unit is split between soil orders by its components' shares.")
    else:
        working.reading("A map unit's soil order is its largest component's.")
        ranked = table.sort_values(["percent", "unnamed", "cokey"], ascending=[False, True, True])
        table["soil_order"] = table.mukey.map(ranked.groupby("mukey").soil_order.first())
    by = [table.mukey, table.soil_order]
    soils = pd.DataFrame(
        {name: _weighted(table[name], table.percent, by) for name in ("om_pct", "bulk_density")}
    )
    soils["share"] = (
        (table.percent / table.groupby("mukey").percent.transform("sum")).groupby(by).sum()
    )
    soils = soils[soils.share > 0].reset_index()
    # The few soil inclusions of a lake or a quarry do not make the whole of it soil.
    soils.loc[soils.soil_order.isin([WATER, NO_SOIL, UNSURVEYED]), ["om_pct", "bulk_density"]] = (
        np.nan
    )
    return soils.assign(tco2e_per_acre=soil_carbon(soils.om_pct, soils.bulk_density))
