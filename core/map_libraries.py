"""geopandas, shapely and pyproj, loaded at first use: work on plain tables needs none of them."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _Deferred:
    def __init__(self, *modules: str) -> None:
        self._modules = modules  # The package, and then the parts that it does not load itself.
        self._package: Any = None

    def __getattr__(self, name: str) -> Any:
        if self._package is None:
            try:
                self._package, *_ = map(import_module, self._modules)
            except ImportError:
                raise
            except Exception as error:  # No reader may take a broken package for a bad value.
                raise ImportError(str(error)) from error
        return getattr(self._package, name)


if TYPE_CHECKING:
    import geopandas as gpd
    import pyproj
    import shapely
    import shapely.affinity
    import shapely.geometry
    import shapely.ops
    import shapely.wkb
else:
    gpd = _Deferred("geopandas")
    pyproj = _Deferred("pyproj", "pyproj.network")
    shapely = _Deferred(
        "shapely", "shapely.affinity", "shapely.geometry", "shapely.ops", "shapely.wkb"
    )

__all__ = ["gpd", "pyproj", "shapely"]
