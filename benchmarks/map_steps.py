"""boundary, assignregions and soilorders on 50,000 polygons, against QGIS's native algorithms."""

from __future__ import annotations

import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from common import SHARED, in_new_process, report, seconds, start_qgis

CRS, CORNER, SIDE, CELL = "EPSG:26915", np.array([648_000, 3_660_000]), 224, 80
SSURGO = SHARED / "data/ssurgo/AR017"
ACRES = {"FIELD_NAME": "acres", "FORMULA": "$area / 4046.8564224"}


def write_inputs(folder: Path) -> None:
    """Invented parcels, roads and regions over the real Chicot County soil survey."""
    random = np.random.default_rng(1)
    nodes = np.dstack(np.meshgrid(*[np.arange(2 * SIDE + 1)] * 2)) + random.uniform(
        -0.3, 0.3, (2 * SIDE + 1,) * 2 + (2,)
    )
    nodes = nodes * CELL / 2 + CORNER
    row, column = (2 * axis.ravel()[:50_000] for axis in np.indices((SIDE, SIDE)))
    ring = ((0, 0), (0, 1), (0, 2), (1, 2), (2, 2), (2, 1), (2, 0), (1, 0))
    parcels = shapely.polygons(np.stack([nodes[row + r, column + c] for r, c in ring], axis=1))
    walks = random.uniform(0, SIDE * CELL, (300, 1, 2)) + random.normal(0, 60, (300, 30, 2)).cumsum(
        axis=1
    )
    seeds = shapely.multipoints(random.uniform(0, SIDE * CELL, (12, 2)) + CORNER)
    regions = shapely.segmentize(shapely.get_parts(shapely.voronoi_polygons(seeds)), 30)
    layers = {
        "parcels": gpd.GeoDataFrame(
            {"owner": random.integers(1, 900, 50_000).astype(str)}, geometry=parcels, crs=CRS
        ),
        "roads": gpd.GeoDataFrame(geometry=shapely.linestrings(walks + CORNER), crs=CRS),
        "regions": gpd.GeoDataFrame(
            {"SSection": list("ABCDEFGHIJKL")}, geometry=regions, crs=CRS
        ).to_crs("EPSG:5070"),
    }
    for name, layer in layers.items():
        layer.to_file(folder / f"{name}.gpkg")


def compare(folder: Path) -> None:
    start_qgis()
    import processing
    from qgis.core import QgsProcessingContext

    parcels, roads, regions, output = (
        str(folder / f"{n}.gpkg") for n in ("parcels", "roads", "regions", "out")
    )

    def run(name: str, source: object, **values: object) -> object:
        context = QgsProcessingContext()
        context.setEllipsoid("EPSG:7019")
        return processing.run(
            name, {"INPUT": source, "OUTPUT": "TEMPORARY_OUTPUT", **values}, context=context
        )["OUTPUT"]

    def fixed(source: object) -> object:
        return run("native:fixgeometries", source)

    def native_boundary() -> None:
        left = run(
            "native:difference",
            fixed(parcels),
            OVERLAY=run("native:buffer", roads, DISTANCE=10, SEGMENTS=32),
        )
        parts = run("native:fieldcalculator", run("native:multiparttosingleparts", left), **ACRES)
        kept = run("native:extractbyexpression", parts, EXPRESSION="acres >= 1")
        run("native:addautoincrementalfield", kept, OUTPUT=output)

    def native_regions() -> None:
        valid, overlay = (
            fixed(parcels),
            run("native:reprojectlayer", fixed(regions), TARGET_CRS=CRS),
        )
        run("native:fieldcalculator", run("native:intersection", valid, OVERLAY=overlay), **ACRES)
        run("native:joinattributesbylocation", valid, JOIN=overlay, METHOD=2, OUTPUT=output)

    def native_soils() -> None:
        """Without the table work, which has no native equivalent."""
        units = run(
            "native:reprojectlayer",
            fixed(str(SSURGO / "spatial/soilmu_a_ar017.shp")),
            TARGET_CRS=CRS,
        )
        run(
            "native:fieldcalculator",
            run("native:intersection", fixed(parcels), OVERLAY=units),
            **ACRES,
            OUTPUT=output,
        )

    cases = {
        "boundary": (native_boundary, {"EXCLUDE": [roads], "EXCLUDE_DISTANCE": 10}),
        "assignregions": (native_regions, {"REGIONS": regions, "SHARES": "TEMPORARY_OUTPUT"}),
        "soilorders": (native_soils, {"SSURGO": str(SSURGO)}),
    }
    for name, (native, values) in cases.items():
        ours = seconds(
            lambda n=name, v=values: run(f"forestcarbon:{n}", parcels, OUTPUT=output, **v), 2
        )
        report(name, ours, "native chain", seconds(native, 2), 1)


def national_raster(folder: Path) -> None:
    """A sparse file with NLCD's 16 billion cells, and two small parcels a continent apart."""
    transform = rasterio.Affine(30, 0, -2_400_000, 0, -30, 3_300_000)
    options = {
        "crs": "EPSG:5070",
        "transform": transform,
        "tiled": True,
        "sparse_ok": True,
        "BIGTIFF": "YES",
    }
    places = (9_000, 150_000)
    with rasterio.open(
        folder / "national.tif", "w", "GTiff", 160_000, 100_000, 1, dtype="uint8", **options
    ) as file:
        for column in places:
            cells = np.kron(
                np.random.default_rng(1).choice([41, 41, 82], (50, 50)), np.ones((6, 6))
            )
            file.write(cells.astype("uint8"), 1, window=((20_000, 20_300), (column, column + 300)))
    shapes = [
        shapely.box(*transform * (column + 50, 20_250), *transform * (column + 250, 20_050))
        for column in places
    ]
    gpd.GeoSeries(shapes, crs="EPSG:5070").to_file(folder / "small.gpkg")
    call = (
        f"forestcarbon.run('boundary', INPUT=r'{folder}/small.gpkg', "
        f"LAND_COVER=r'{folder}/national.tif')"
    )
    report("boundary on a national raster", in_new_process(call)[1], "limit", 500, 1, "MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        write_inputs(Path(name))
        national_raster(Path(name))
        compare(Path(name))
