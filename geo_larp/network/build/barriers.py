"""Cuts streets at the barriers that stop a vehicle."""

from dataclasses import replace

import numpy as np

from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.permission import Access


def cut_at_barriers(lines: StreetLines) -> StreetLines:
    """Each street ends at a closed barrier. Barriers on no permitted street are dropped."""
    if lines.barriers.empty:
        return lines
    permitted = (lines.table["status"] == "permitted").to_numpy()[lines.vertices.line]
    barriers = lines.barriers[lines.barriers["key"].isin(lines.vertices.key[permitted])]
    closed = barriers.loc[barriers["access"] == Access.CLOSED, "key"].to_numpy()
    at = permitted & np.isin(lines.vertices.key, closed)
    lines, vertex = lines.split_at(np.flatnonzero(at))
    key, ends = lines.vertices.key.copy(), np.flatnonzero(at[vertex])
    key[ends] = key.max() + 1 + np.arange(len(ends))
    vertices = replace(lines.vertices, key=key)
    return replace(lines, vertices=vertices, barriers=barriers.reset_index(drop=True))
