import datetime as dt

import numpy as np
import pandas as pd


def baseline(live, **columns):
    return pd.DataFrame({"year": range(21), "live": live, "hwp": 0.0, **columns})


def monitoring(live, dates=None, **columns):
    """By default a period a calendar year, from 2020."""
    dates = dates or ["2020-01-01", *(f"{2020 + i}-12-31" for i in range(len(live) - 1))]
    return pd.DataFrame({"date": dates, "live": live, "hwp": 0.0, "live_ci90_pct": 5.0, **columns})


def ledger(baseline_table, monitoring_table, **changes):
    return {
        "BASELINE": baseline_table,
        "MONITORING": monitoring_table,
        "LEAKAGE_PCT": 0,
        "BUFFER_PCT": 0,
        **changes,
    }


def random_ledger(seed):
    random = np.random.default_rng(seed)
    start = dt.date(2016, 2, 29) + dt.timedelta(int(random.integers(0, 900)) * (seed % 3))
    dates = [start + dt.timedelta(int(d)) for d in np.cumsum([0, *random.integers(1, 1100, 6)])]
    shared = {"live_ci90_pct": random.uniform(2, 25, 7), "dead_ci90_pct": random.uniform(10, 60, 7)}
    trend, baselines, monitored = random.uniform(-0.04, 0.03), [], []
    for stratum in "abcd"[: 2 + seed % 3]:
        live, dead = random.uniform(1e4, 1e5), random.uniform(0, 5e3)

        def walk(first, count, drift, spread):
            return first * np.cumprod([1, *random.normal(1 + drift, spread, count - 1)])

        def flows(count):
            return {
                name: [0, *random.uniform(0, 300, count - 1)] for name in ("hwp", "slash_burned")
            }

        baselines.append(
            baseline(
                walk(live, 21, trend, 0.04),
                dead=walk(dead, 21, 0, 0.05),
                stratum=stratum,
                **flows(21),
            )
        )
        monitored.append(
            monitoring(
                walk(live, 7, 0.03, 0.08),
                dates,
                dead=walk(dead, 7, 0, 0.05),
                stratum=stratum,
                **shared,
                **flows(7),
            )
        )
    return ledger(pd.concat(baselines), pd.concat(monitored), LEAKAGE_PCT=30, BUFFER_PCT=17)


FALLING = baseline(2100 - 50 * np.arange(21))
