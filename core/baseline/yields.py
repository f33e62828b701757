"""What each choice of a harvest schedule would cut and earn."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.baseline import HarvestSchedule
from ..baseline.cuts import Flows, annuity, cuts_of
from ..baseline.scaling import scaling_factor
from ..baseline.trajectories import TO_TCO2E, select_cycles
from ..errors import refusal
from ..inventory.woodproducts import LOG_CLASSES, LogClass, dry_kg_from_volume
from ..io.economics import CARBON_UNIT, PRODUCTS
from ..io.inventories import Inventory
from ..io.models import ModelOutput
from ..io.stands import Pieces
from ..job import Job
from ..terms import ratio
from ..units import ACR_CO2_PER_CARBON, CARBON_FRACTION, SYSTEMS
from .scenarios import piece_weights, share_of_harvest


class Yields:
    """`choices` has a row for each unit under each alternative that its stand was run with.

    `cuts` has a row for each cut of each choice. Amounts are totals, scaled to the inventory.
    """

    def __init__(
        self,
        settings: HarvestSchedule,
        model: ModelOutput,
        pieces: Pieces,
        units: pd.DataFrame,
        inventory: Inventory | None,
        job: Job,
    ) -> None:
        self.settings, self.model, self.inventory, self.job = settings, model, inventory, job
        runs = model.runs.drop_duplicates("case")
        cases = runs.loc[runs.stand.isin(pieces.frame.stand), ["stand", "alternative"]].reset_index(
            drop=True
        )
        self.cycles = select_cycles(model.runs, cases, settings.start_year, model.name, job.working)
        if "harvest" not in self.cycles.rows or self.cycles.rows.harvest.isna().any():
            raise refusal(
                "it does not give the carbon of each harvest",
                "Add a harvest column, or run FVS with CARBCUT.",
                model.name,
            )
        if pieces.stratum_acres.isna().any():
            raise refusal(
                "the strata's areas are not known",
                "Give an INVENTORY with acres, or STANDS as polygons.",
            )
        self.strata = pieces.stratum_acres.index
        frame = pieces.frame.assign(
            weight=piece_weights(pieces, model.units) * TO_TCO2E[model.units],
            acres=piece_weights(pieces, "tco2e-per-acre"),
        )
        frame = units.join(frame, on="piece").rename_axis("unit").reset_index()
        self.choices = frame.merge(cases.rename_axis("case").reset_index(), on="stand").sort_values(
            ["unit", "alternative"], ignore_index=True
        )
        self.choices[["weight", "acres"]] = self.choices[["weight", "acres"]].mul(
            self.choices.fraction, axis=0
        )
        self.stratum = self.strata.get_indexer(self.choices.stratum)
        self.live_factor = self.factor("live")
        self.cuts = (
            self.choices[["case"]].rename_axis("choice").reset_index().merge(cuts_of(self.cycles))
        )
        self.flows = Flows(
            self.cuts.choice.to_numpy(), self.cuts.year.to_numpy(), len(self.choices)
        )
        self.acres = self.of_cuts("acres")
        self.carbon = (
            self._of_rows("harvest")
            * (self.choices.weight.to_numpy() * self.live_factor)[self.flows.choice]
        )
        self.by_class = self._by_class()

    def of_cuts(self, column: str) -> np.ndarray:
        return self.choices[column].to_numpy()[self.flows.choice]

    def _of_rows(self, column: str) -> np.ndarray:
        return self.cycles.rows[column].to_numpy()[self.cuts.row]

    def factor(self, pool: str) -> np.ndarray:
        """For each choice, its stratum's inventory over its model in year 0."""
        if self.inventory is None:
            return np.ones(len(self.choices))
        start = (
            self.cycles._replace(horizon=0).stocks(pool)[self.choices.case, 0] * self.choices.weight
        )
        modelled = np.bincount(
            self.stratum, start / self.choices.groupby("unit").unit.transform("size")
        )
        return scaling_factor(self.inventory.frame[pool].to_numpy(), modelled)[self.stratum]

    def _by_class(self) -> dict[LogClass, np.ndarray] | None:
        columns = ["_".join(c) for c in LOG_CLASSES]
        listed = (
            columns[0] in self.cycles.rows
            and not np.isnan(self._of_rows(columns[0])[self.carbon > 0]).any()
        )
        if listed and self.settings.softwood_pct is None and self.settings.sawlog_pct is None:
            return {
                c: self.carbon * np.nan_to_num(self._of_rows(column))
                for c, column in zip(LOG_CLASSES, columns)
            }
        return None

    def _class_carbon(self, log_class: LogClass) -> np.ndarray:
        if self.by_class:
            return self.by_class[log_class]
        carbon = self.carbon
        for kind, own in zip(("softwood", "sawlog"), log_class):
            share = np.broadcast_to(
                share_of_harvest(kind, self.settings, self.inventory, self.job, needed=True),
                (len(self.strata), 1),
            )
            carbon = (
                carbon * (share if kind == own else 1 - share)[self.stratum[self.flows.choice], 0]
            )
        return carbon

    def volume(
        self, classes: set[LogClass], unit: str, ft3: float, specific_gravity: float
    ) -> np.ndarray:
        """Of each cut, in a unit that holds `ft3` cubic feet."""
        if unit != CARBON_UNIT and self.by_class:
            per_acre = sum(
                (np.nan_to_num(self._of_rows("_".join((*c, "ft3")))) for c in sorted(classes)),
                np.zeros(len(self.cuts)),
            )
            return per_acre * self.acres * self.live_factor[self.flows.choice] / ft3
        carbon = (
            self.carbon
            if classes == PRODUCTS["all"]
            else sum(map(self._class_carbon, sorted(classes)), np.zeros(len(self.cuts)))
        )
        if unit == CARBON_UNIT:
            return carbon
        if "cubic_feet" in self.cycles.rows and not np.isnan(self._of_rows("cubic_feet")).any():
            whole = self._of_rows("cubic_feet") * self.acres * self.live_factor[self.flows.choice]
            return whole * ratio(carbon, self.carbon) / ft3
        if np.isnan(specific_gravity):
            raise refusal(
                f"it gives no volumes, so {unit} cannot be worked out from its carbon",
                "Give the prices a specific_gravity column, or use tco2e.",
                self.model.name,
            )
        return (
            carbon
            / ACR_CO2_PER_CARBON
            / CARBON_FRACTION
            * 1000
            / dry_kg_from_volume(ft3, specific_gravity)
        )

    def cash(self, prices: pd.DataFrame, cost_an_acre: np.ndarray) -> np.ndarray:
        """Each cut's revenue less its costs. A log takes the price of the narrowest product."""
        unpriced, cash = set(LOG_CLASSES), np.zeros(len(self.cuts))
        for row in sorted(
            prices[prices.price.notna()].itertuples(), key=lambda row: len(PRODUCTS[row.product])
        ):
            cash += row.net * self.volume(
                PRODUCTS[row.product] & unpriced, row.unit, row.ft3, row.specific_gravity
            )
            unpriced -= PRODUCTS[row.product]
        for log_class in sorted(unpriced):
            if self._class_carbon(log_class).any():
                raise refusal(
                    f"{' '.join(log_class)} is cut and has no price",
                    "Add a row for it, or one for all.",
                    "PRICES",
                )
        regeneration = self.settings.regeneration_cost / SYSTEMS[self.settings.units].acres
        return cash - self.acres * (cost_an_acre + regeneration * self.cuts.regenerates.to_numpy())

    def npv(self, cash: np.ndarray, rate_pct: float) -> np.ndarray:
        carrying = (
            self.settings.carrying_cost / SYSTEMS[self.settings.units].acres * annuity(rate_pct)
        )
        return self.flows.present_value(cash, rate_pct) - carrying * self.choices.acres.to_numpy()
