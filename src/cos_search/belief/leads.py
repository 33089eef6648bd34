"""Leads: groups of reports that could be one object. They place it more finely than a voxel."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cos_search.arrays import Floats

# Standard deviations within which a report joins a lead.
GATE = 4.0


@dataclass
class Lead:
    """The mean of `count` reports."""

    position: Floats
    count: int


def gather_leads(reports: Iterable[Floats], sigma: float) -> list[Lead]:
    """Group (x, y, z) reports, each with the nearest lead that it could be a noisy copy of."""
    leads: list[Lead] = []
    for report in reports:
        gaps = [
            math.dist(report, lead.position) / (max(sigma, 0.03) * math.sqrt(1 + 1 / lead.count))
            for lead in leads
        ]
        if gaps and min(gaps) < GATE:
            lead = leads[int(np.argmin(gaps))]
            lead.count += 1
            lead.position = lead.position + (report - lead.position) / lead.count
        else:
            leads.append(Lead(report, 1))
    return leads
