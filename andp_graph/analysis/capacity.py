"""How full the RNCs are, and how much more they take."""

import numpy as np

from andp_graph.analysis.tables import AnyDesign, Record, Tables, count_in, tables_of


def rnc_loads(design: AnyDesign) -> Record:
    """Load and headroom in each resource: over the whole network, and for each RNC with the fullest first.

    `load` includes `reserved`, the part that is kept for backups. An RNC's `utilisation` is that of its fullest
    resource.

    >>> from andp_graph.model.sample import sample_design
    >>> loads = rnc_loads(sample_design())
    >>> loads["resources"]["cs"]
    {'load': 140.0, 'reserved': 0.0, 'capacity': 200.0, 'headroom': 60.0, 'utilisation': 0.7}
    >>> [(row["facility"], row["rnc"], row["resources"]["cs"]["headroom"]) for row in loads["rncs"]]
    [('West', 1, 20.0), ('East', 1, 40.0)]
    """
    tables = tables_of(design)
    size = len(tables.capacity)
    sites, backup_sites = count_in(tables.primary_rnc, size), count_in(tables.backup_rnc, size)
    utilisation = (tables.load / tables.capacity).max(axis=1)
    rows = [
        {
            **tables.name_rnc(rnc),
            "built": bool(tables.rnc_number[rnc] <= tables.problem.rncs_built[tables.rnc_facility[rnc]]),
            "sites": int(sites[rnc]),
            "backup_sites": int(backup_sites[rnc]),
            "utilisation": float(utilisation[rnc]),
            "resources": _use_of_resources(tables, slice(rnc, rnc + 1)),
        }
        for rnc in np.argsort(-utilisation, kind="stable")
    ]
    return {"resources": _use_of_resources(tables, slice(None)), "rncs": rows}


def _use_of_resources(tables: Tables, rncs: slice) -> dict[str, Record]:
    sums = (amounts[rncs].sum(axis=0).tolist() for amounts in (tables.load, tables.reserved, tables.capacity))
    return {
        name: {
            "load": load,
            "reserved": reserved,
            "capacity": capacity,
            "headroom": capacity - load,
            "utilisation": load / capacity if capacity else 0.0,
        }
        for name, load, reserved, capacity in zip(tables.problem.resources, *sums, strict=True)
    }


def growth_margin(design: AnyDesign) -> Record | None:
    """The share by which every site's traffic can grow before an RNC is full, and which RNC and resource that is.

    Backup reservations grow with the traffic; the count of sites does not. `pooled_growth` uses up the capacity of
    all RNCs together: no re-homing absorbs more than that. None where there is no traffic to grow.

    >>> from andp_graph.model.sample import sample_design
    >>> margin = growth_margin(sample_design())
    >>> margin["growth"], margin["facility"], margin["rnc"], margin["resource"], round(margin["pooled_growth"], 2)
    (0.25, 'West', 1, 'cs', 0.43)
    """
    tables = tables_of(design)
    load = tables.load * [name != "sites" for name in tables.problem.resources]
    if not load.any():
        return None
    utilisation = load / tables.capacity
    rnc, resource = np.unravel_index(utilisation.argmax(), utilisation.shape)
    return {
        "growth": float(1 / utilisation.max() - 1),
        **tables.name_rnc(int(rnc)),
        "resource": tables.problem.resources[resource],
        "pooled_growth": float(1 / (load.sum(axis=0) / tables.capacity.sum(axis=0)).max() - 1),
    }
