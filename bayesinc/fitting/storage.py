"""A fit as a netCDF file: draws in ArviZ's groups, and everything else as JSON in one attribute.

The sampler's latent vector is left out, since it means nothing to a later version of the model.
"""

import hashlib
import io
import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from bayesinc import files
from bayesinc.assay.assay import Assay, settings_from_format_1
from bayesinc.engine.diagnostics import Diagnostics
from bayesinc.errors import InputError, located
from bayesinc.estimators.result import Classical
from bayesinc.estimators.trial_tables import Efficacy
from bayesinc.fitting.effects import IncidenceRegression
from bayesinc.fitting.replication import by_draw, observed_data
from bayesinc.fitting.steps import Step
from bayesinc.fitting.subgroups import Subgroups
from bayesinc.model.specification import Model
from bayesinc.notices import Notice
from bayesinc.parameters import PARAMETERS, within
from bayesinc.priors.parse import prior_of
from bayesinc.survey.counts import Counts
from bayesinc.survey.reference import Reference
from bayesinc.survey.survey import Totals
from bayesinc.wording import Command

FORMAT_VERSION = 3
_VERSION_KEY, _RECORD_KEY, _CHECKSUM_KEY = "bayesinc_format_version", "bayesinc_fit", "bayesinc_sha256"
_COUNTS = {
    "edges": ["band"],
    "sets": ["set", "state", "band"],
    "people": ["set"],
    "counted": ["state", "band"],
}
_OF_COUNTS = ("exclusion_window", "known_positives", "aware_from_drugs")
_AS_THEY_ARE = ("basis", "seed", "comparison", "screening", "provenance", "_predictive", "_sensitivity")


def groups(fit: Any) -> dict[str, xr.Dataset]:
    """A fit's arrays, under ArviZ's names."""
    found = {"posterior": by_draw(fit.draws)}
    if fit.subgroups is not None:
        names = np.array([row["name"] for row in fit.subgroups.groups], dtype=object)
        incidence = fit.subgroups.incidence.T.reshape(len(fit.draws["incidence"]), -1, len(names))
        own = by_draw({"group_incidence": incidence}, group=names)
        # Subgroups in one model are a run of their own, of another length.
        same_length = incidence.shape[:2] == fit.draws["incidence"].shape
        found |= {"posterior": found["posterior"].assign(own)} if same_length else {"posterior_groups": own}
    counts = xr.Dataset({name: (axes, getattr(fit._counts, name)) for name, axes in _COUNTS.items()})
    return {
        **found,
        "sample_stats": by_draw(fit._sample_stats),
        "constant_data": counts,
    } | fit._replicate()


def to_bytes(fit: Any) -> bytes:
    """The file of a fit. Made in memory, because HDF5 does not fail cleanly on a full disk."""
    record = {name.lstrip("_"): getattr(fit, name) for name in _AS_THEY_ARE} | {
        "model": {"name": fit.model.name, "settings": fit.model.settings},
        "assay": fit.assay.settings,
        **{name: getattr(fit._counts, name) for name in _OF_COUNTS},
        "warnings": fit.warnings,
        "steps": fit.steps,
        "further_priors": {
            name: prior.mean if prior.is_fixed else prior.text
            for name, prior in fit.priors.items()
            if name in within("masses", "hierarchy")
        },
        "quantities": list(fit.draws),
        **{
            name: getattr(fit, name) and asdict(getattr(fit, name))
            for name in ("classical", "diagnostics", "efficacy", "reference", "regression")
        },
        "subgroups": fit.subgroups
        and {name: part for name, part in vars(fit.subgroups).items() if name != "incidence"},
    }
    datasets = groups(fit)
    tree = xr.DataTree.from_dict(datasets)
    tree.attrs = {_VERSION_KEY: FORMAT_VERSION, _RECORD_KEY: json.dumps(record, default=Notice.to_record)}
    tree.attrs[_CHECKSUM_KEY] = _checksum(tree)
    encoding = {
        f"/{group}": {name: {"zlib": True} for name in dataset.data_vars} for group, dataset in datasets.items()
    }
    return bytes(tree.to_netcdf(engine="h5netcdf", encoding=encoding))


def _version(tree: Any) -> Any:
    return tree.attrs.get(_VERSION_KEY)


def _checksum(tree: Any) -> str:
    """HDF5 can read a damaged file without complaint, and give other numbers."""
    digest = hashlib.sha256(tree.attrs[_RECORD_KEY].encode())
    for group in ("posterior", "sample_stats", "observed_data") if _version(tree) == 1 else sorted(tree.children):
        for name in sorted(tree[group].data_vars):
            digest.update(tree[group][name].to_numpy().astype("<f8").tobytes())
    return digest.hexdigest()


def read(path: files.PathLike) -> dict[str, Any]:
    """The fields of the fit in a file."""
    with located(str(path)):
        if not Path(path).is_file():
            raise InputError(f"there is no such file. Give the fit.nc that {Command('fit')} wrote with its report.")
        try:
            # From memory, because xarray can leave a damaged file open, and HDF5 then serves it again by its name.
            with xr.open_datatree(io.BytesIO(Path(path).read_bytes()), engine="h5netcdf", phony_dims="sort") as tree:
                version = _version(tree)
                if version is None:
                    raise InputError("this is netCDF, but not a fit that bayesinc saved. Check the path.")
                if version > FORMAT_VERSION:
                    raise InputError(
                        f"its format is {version}, and this bayesinc reads up to {FORMAT_VERSION}. Upgrade bayesinc."
                    )
                if tree.attrs[_CHECKSUM_KEY] != _checksum(tree):
                    raise ValueError("the checksum differs")
                return _rebuild(json.loads(tree.attrs[_RECORD_KEY]), tree)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError, RuntimeError):
            raise InputError(
                "this is not a saved fit, or it is cut short or damaged. Copy it again, or refit."
            ) from None


def _rebuild(record: dict[str, Any], tree: Any) -> dict[str, Any]:
    posterior, subgroups, reference = tree["posterior"], record["subgroups"], record["reference"]
    if subgroups is not None:
        incidence = tree.children.get("posterior_groups", posterior)["group_incidence"].to_numpy()
        subgroups = Subgroups(incidence=incidence.reshape(-1, len(subgroups["groups"])).T, **subgroups)
    arrays = tree["observed_data" if _version(tree) == 1 else "constant_data"]
    counts = Counts(
        **{name: arrays[name].to_numpy() for name in _COUNTS},
        **{name: record[name] for name in _OF_COUNTS if name in record},
    )
    if _version(tree) == 1:
        # It did not keep the free masses, without which there are no predictions.
        record["assay"], replicated = settings_from_format_1(record["assay"]), {"observed_data": observed_data(counts)}
    else:
        others = tree.children.keys() - {"posterior", "posterior_groups", "sample_stats", "constant_data"}
        replicated = {name: tree[name].to_dataset().compute() for name in sorted(others)}
    model, assay = Model.from_settings(**record["model"]), Assay.from_settings(record["assay"])
    reference = reference and Reference(tuple(reference["people"]), reference["error"])
    # Formats 1 and 2 did not list the priors of the free masses, or of groups in one model.
    further = {name: prior_of(PARAMETERS[name], text) for name, text in record.get("further_priors", {}).items()}
    return dict(
        model=model,
        assay=assay,
        priors=model.priors_with(assay, reference) | further,
        classical=_classical(record["classical"]),
        draws={name: posterior[name].to_numpy() for name in record["quantities"]},
        diagnostics=Diagnostics(**record["diagnostics"]),
        warnings=_notices(record["warnings"]),
        steps=[Step(**each) for each in record.get("steps", [])],
        subgroups=subgroups,
        regression=record.get("regression") and IncidenceRegression(**record["regression"]),
        efficacy=record["efficacy"] and Efficacy(**record["efficacy"]),
        reference=reference,
        _counts=counts,
        _replicate=partial(dict, replicated),
        _sample_stats={name: values.to_numpy() for name, values in tree["sample_stats"].data_vars.items()},
        **{name: record[name.lstrip("_")] for name in _AS_THEY_ARE},
    )


def _classical(record: dict[str, Any]) -> Classical:
    subgroups = {name: _classical(each) for name, each in record.pop("subgroups").items()}
    nested: dict[str, Any] = {"counts": Totals(**record["counts"]), "warnings": _notices(record["warnings"])}
    return Classical(**record | nested, subgroups=subgroups)


def _notices(records: list[dict[str, str]]) -> tuple[Notice, ...]:
    return tuple(map(Notice.from_record, records))
