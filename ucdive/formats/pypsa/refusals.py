"""What PyPSA can optimise and ucdive cannot, each with the way out."""

import re

import numpy as np

from ucdive.errors import InputError
from ucdive.formats.pypsa.network import Component, Network

NOMINAL = {
    "generators": "p_nom",
    "links": "p_nom",
    "storage_units": "p_nom",
    "stores": "e_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
}


def refuse_unmodelled(network: Network) -> None:
    if not len(network["buses"]):
        raise InputError(f"{network.source}: the network has no buses")
    for key in ("objective", "stores", "generators"):
        weighting = getattr(network, key)
        if not (np.isfinite(weighting) & (weighting >= 0)).all():
            raise InputError(
                f"{network.source}: snapshot_weightings.{key} must be finite and not negative"
            )
    processes = network["processes"]
    processes.refuse(
        np.ones(len(processes), bool),
        "ucdive does not model processes; state each as a Link, with an efficiency for each port",
    )
    for table, nominal in NOMINAL.items():
        _refuse_planning(network[table], nominal)
    links = network["links"]
    for key in links.static:
        if re.fullmatch(r"delay\d*", key):
            links.refuse(links.numbers(key) > 0, f"ucdive does not model delays; set {key}=0")
    transformers = network["transformers"]
    transformers.refuse(
        transformers.numbers("phase_shift_min") < transformers.numbers("phase_shift_max"),
        "ucdive does not optimise phase shifts; set phase_shift_min=0 and phase_shift_max=0, "
        "and give a fixed phase_shift",
    )


def _refuse_planning(assets: Component, nominal: str) -> None:
    assets.refuse(
        assets.flags(f"{nominal}_extendable"),
        f"{nominal}_extendable is True, but ucdive does not choose capacities; set "
        f"{nominal}_extendable=False, or call n.optimize.fix_optimal_capacities() after the "
        "expansion run",
    )
    assets.refuse(
        assets.flags("committable") & (assets.numbers(f"{nominal}_mod") > 0),
        f"ucdive does not commit modules; set {nominal}_mod=0 and add each module by itself",
    )
    assets.refuse(
        assets.flags("maintainable"),
        "ucdive does not schedule maintenance; set maintainable=False, and p_max_pu=0 in the "
        "snapshots of the outage",
    )
    for key, curves in assets.piecewise.items():
        modelled = key == "marginal_cost" and assets.kind != "Store"
        if not modelled and key != "capital_cost":  # which only extendable assets pay
            assets.refuse(
                np.isin(assets.names, list(curves)),
                f"ucdive does not model a piecewise {key}; give it as a number or a series",
            )
