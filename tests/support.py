"""Small inputs and checks that many tests share."""

import math

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely.geometry import Polygon, box

import forestcarbon
from forestcarbon.core.errors import InputError

run = forestcarbon.run
# Areas on this plane are ground areas, so a test can work them out by hand.
EQUAL_AREA = "+proj=laea +lat_0=45 +lon_0=-72 +datum=WGS84"
ACRE = 4046.8564224
KG_PER_LB = 0.45359237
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


def exploded(shapes):
    """A row for each part. The oldest geopandas has no `index_parts`."""
    is_old = gpd.__version__.startswith("0.8.")
    return shapes.explode().droplevel(-1) if is_old else shapes.explode(index_parts=False)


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


def raster(path, values, cell=10, corner=None, crs=EQUAL_AREA, nodata=None):
    """A GeoTIFF whose lower left corner is the origin, unless its upper left `corner` is given."""
    import rasterio

    bands = np.array(values, dtype="float32", ndmin=3)
    west, north = corner or (0, bands.shape[1] * cell)
    size = dict(zip(("count", "height", "width"), bands.shape))
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(
        path, "w", "GTiff", dtype="float32", crs=crs, transform=transform, nodata=nodata, **size
    ) as file:
        file.write(bands)
    return path


def square_metres(frame, by):
    return (frame.groupby(by).acres.sum() * ACRE).round().to_dict()


def random_polygons(random, count, size=1000, radius=200):
    """Star-shaped, so valid, and free to overlap."""
    shapes = []
    for x, y in random.uniform(radius, size - radius, (count, 2)):
        angles = np.linspace(0, 2 * np.pi, 9)[:-1] + random.uniform(0, 0.7, 8)
        reach = random.uniform(0.3, 1, 8) * radius
        shapes.append(Polygon(zip(x + reach * np.cos(angles), y + reach * np.sin(angles))))
    return shapes


def trees(species, dbh, **columns):
    """One tree or several, from single values or lists."""
    values = np.broadcast_arrays(
        *(np.array(v, ndmin=1, dtype=object) for v in (species, dbh, *columns.values()))
    )
    return pd.DataFrame(dict(zip(["species", "dbh", *columns], values))).infer_objects()
