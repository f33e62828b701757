"""Small projects of ready tables, one for each ledger, whose stocks gain what a test says."""

import numpy as np
import pandas as pd
import yaml
from acr_support import baseline, monitoring
from support import run
from vm0045_support import small, visits

ACR, VM0045, RESERVE = LEDGERS = ("acr-us-2.1", "vm0045-1.1", "car-avoided-conversion")


class SmallProject:
    """Each gain is one period's, in thousands of tCO2e. Nothing is deducted but the buffer."""

    def __init__(self, folder, methodology, gains=(10, 10, 10)):
        self.folder, self.methodology = folder, methodology
        self.file = "project.yaml"
        self.first = 2021 if methodology == VM0045 else 1
        self.by = "period" if methodology == ACR else "year"
        self.net = "vcus" if methodology == VM0045 else "err_net"
        folder.mkdir(parents=True, exist_ok=True)
        content = {"version": 1, "name": "North tract", "methodology": methodology}
        content["credits"] = {"buffer_pct": 20, **self.write_tables(gains)}
        self.path.write_text(yaml.safe_dump(content))

    @property
    def path(self):
        return self.folder / self.file

    def write_tables(self, gains):
        """Returns the settings of the credits that name them."""
        stocks = 1000.0 * (100 + np.cumsum([0, *gains]))
        if self.methodology == ACR:
            tables = {"baseline": baseline(100_000), "monitoring": monitoring(stocks)}
            settings = {"leakage_pct": 0}
        elif self.methodology == RESERVE:
            none = ("hwp_actual", "hwp_baseline", "secondary_effects", "confidence_deduction_pct")
            years = {"year": range(1, len(stocks)), "actual": stocks[1:], "baseline": 100_000}
            tables = {"years": pd.DataFrame(years | dict.fromkeys(none, 0))}
            settings = {"alternative_value": 2, "forest_value": 1}
        else:
            by_year = dict(enumerate(stocks / 1000, 2020))
            flat = dict.fromkeys([2015, 2020, 2025], 50)
            given = small(
                PROJECT_VISITS=visits(a=by_year, b=by_year),
                DONOR_VISITS=visits(x=flat, y=flat),
                ACRES=1000,
            )
            given = {name.lower(): value for name, value in given.items() if name != "BUFFER_PCT"}
            tables = {name: given.pop(name) for name in list(given) if hasattr(given[name], "iloc")}
            settings = {name: value for name, value in given.items() if name != "methodology"}
        for name, table in tables.items():
            table.to_csv(self.folder / f"{name}.csv", index=False)
        return settings | {name: f"{name}.csv" for name in tables}

    def content(self):
        return yaml.safe_load(self.path.read_text())

    def change(self, heading=(), **credits):
        content = self.content()
        content |= {**dict(heading), "credits": content["credits"] | credits}
        self.path.write_text(yaml.safe_dump(content))

    def number(self, count):
        """The period or year that ends so many."""
        return self.first + count - 1

    def run(self, **parameters):
        return run("runproject", PROJECT_FILE=self.path, HTML_ONLY=True, **parameters)

    def issue(self, count, **parameters):
        given = {"THROUGH": self.number(count), "DATE": "2026-03-31", "CONFIRM": True} | parameters
        return run("recordissuance", PROJECT_FILE=self.path, **given)

    def issued(self, result):
        """The net credits and the buffer of each period that a run shows as issued."""
        rows = result["credits"][result["credits"].issued]
        return dict(zip(rows[self.by], zip(rows[self.net].round(6), rows.buffer.round(6))))

    def record_files(self):
        files = (self.folder / "project_record").glob("*.json")
        return {path.name: path.read_bytes() for path in files}
