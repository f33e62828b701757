"""Small inputs and checks that many tests share."""

import math
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
from shapely.geometry import box

import forestcarbon
from forestcarbon.core.errors import InputError

ROOT = Path(__file__).resolve().parent.parent
run = forestcarbon.run
# Areas on this plane are ground areas, so a test can work them out by hand.
EQUAL_AREA = "+proj=laea +lat_0=45 +lon_0=-72 +datum=WGS84"
ACRE = 4046.8564224
CO2E_PER_KG = 0.5 * 3.664 / 1000


def refused(algorithm, **parameters):
    """The message of the error that the run must stop with."""
    with pytest.raises(InputError) as error:
        run(algorithm, **parameters)
    return str(error.value)


def notes(result, kind=None):
    return "\n".join(note.text for note in result.working.notes if kind in (None, note.kind))


def layer(shapes, crs=EQUAL_AREA, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.GeoSeries(list(shapes)), crs=crs)


def boxes(*bounds, **columns):
    return layer([box(*each) for each in bounds], **columns)


def red_maple_kg(dbh_in):
    """Above and below ground, from the printed coefficients of Jenkins's Tables 4 and 6."""
    cm = dbh_in * 2.54
    above = math.exp(-1.9123 + 2.3651 * math.log(cm))
    return above, above * math.exp(-1.6911 + 0.8160 / cm)


def cruise(trees=None, **changes):
    """100 acres, two tenth-acre plots, and by default a 10-inch red maple on each."""
    trees = trees or {"plot": ["a", "b"], "species": ["ACRU", "ACRU"], "dbh": [10, 10]}
    return {
        "STRATA": pd.DataFrame({"stratum": ["s"], "acres": [100]}),
        "PLOTS": pd.DataFrame({"plot": ["a", "b"], "stratum": ["s", "s"]}),
        "TREES": pd.DataFrame(trees),
        "PLOT_SIZE": 0.1,
        **changes,
    }
