"""Opening a store, and recovering from a dataset what it was computed from."""

import json
import os
from collections.abc import Mapping
from dataclasses import fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from atlas.census.result import Region
from atlas.census.settings import Settings
from atlas.errors import AtlasError
from atlas.store.folder import Folder
from atlas.store.layout import Tiling
from atlas.store.location import folder_at
from atlas.store.receipt import inspect
from atlas.store.recipe import check_format, stored_recipe

if TYPE_CHECKING:
    from atlas.model.model import Model

CHECKED_BYTES = 2**28  # beyond this, checksums are left to be checked as each chunk is read
REPAIR = "Run the scan again to repair it."


def open_store(
    path: str | os.PathLike[str], storage_options: Mapping[str, Any] | None = None
) -> xr.Dataset:
    """The store at a path or URL, read lazily. One with a damaged tile is refused."""
    folder = folder_at(path, storage_options)
    recipe = stored_recipe(folder)
    if recipe is None and folder.read("zarr.json") is None:
        raise AtlasError(f"there is no store at {folder}. `atlas run` makes one.")
    ds = dataset_in(folder)
    if recipe is not None:  # a copy made by xarray has none, and no receipts
        small = not folder.is_remote and sum(folder.sizes().values()) <= CHECKED_BYTES
        _, damaged = inspect(folder, Tiling(ds.region.shape, tuple(recipe["tile"])), small)
        if damaged:
            tiles = "1 damaged tile" if len(damaged) == 1 else f"{len(damaged)} damaged tiles"
            raise AtlasError(f"{folder} has {tiles}. {REPAIR}")
    return ds


def dataset_in(folder: Folder) -> xr.Dataset:
    """The store in `folder`, without a look at its tiles."""
    try:
        attributes = json.loads(folder.read("zarr.json") or b"").get("attributes", {})
        if "atlas_format" not in attributes:
            raise AtlasError(f"{folder} is a zarr store, but not one that Atlas made.")
        check_format(attributes["atlas_format"], folder)
        ds = xr.open_zarr(folder.for_zarr(), chunks=None, zarr_format=3)
    except AtlasError:
        raise
    except ValueError as error:
        raise AtlasError(f"the metadata of {folder} is damaged. {REPAIR}") from error
    if any(np.isnan(ds[axis].values).any() for axis in axes_of(ds)):
        raise AtlasError(f"an axis of {folder} is missing. {REPAIR}")
    for array in ds.values():
        array.encoding.pop("shards", None)  # with them, xarray could not save a selection
    ds.encoding |= {"source": folder.address, "storage_options": folder.options}
    return ds


def axes_of(ds: xr.Dataset) -> tuple[str, ...]:
    """The parameters that vary in `ds`."""
    if "region" not in ds or "atlas_format" not in ds.attrs:
        raise AtlasError(
            "this dataset is not the result of a scan, or has lost its `region` or its attributes."
        )
    return tuple(map(str, ds.region.dims))


def model_of(ds: xr.Dataset) -> "Model":
    """The scanned model. An axis that was selected away, as by `ds.sel`, sets its parameter."""
    from atlas.model.model import Model  # loads JAX, which reading a store does not need

    model = Model.from_equations(**_table(ds, "model"))
    model = replace(model, estimated_domain=(*json.loads(ds.attrs.get("estimated_domain", "[]")),))
    fixed = [name for name in model.parameters if name in ds.coords and not ds[name].ndim]
    return model.with_parameters({name: float(ds[name]) for name in fixed})


def options_of(ds: xr.Dataset) -> dict[str, Any]:
    """The arguments of `atlas.scan` that decided the results."""
    return {name: _hashable(value) for name, value in _table(ds, "settings").items()}


def _hashable(value: Any) -> Any:
    return tuple(map(_hashable, value)) if isinstance(value, list) else value


def settings_of(ds: xr.Dataset) -> Settings:
    options = options_of(ds)
    return Settings(**{f.name: options[f.name] for f in fields(Settings) if f.name in options})


def regions_of(ds: xr.Dataset) -> dict[int, Region]:
    """Every region of the scan by code, "not computed" and "unresolved" among them."""
    return {int(code): Region(**words) for code, words in _table(ds, "regions").items()}


def tallies_of(ds: xr.Dataset) -> dict[str, int]:
    """The counts of `receipt.TALLIES`, over the whole scan."""
    return _table(ds, "tallies")


def _table(ds: xr.Dataset, name: str) -> dict[str, Any]:
    axes_of(ds)
    return json.loads(ds.attrs[name])
