"""The box of particles."""

import numpy as np

from ....models.collision.model import CollisionModel
from ...palette import STATE_COLORS
from .chart import Scene, packed, state_legend

MOST_DISCS = 20_000

_GRID = np.iinfo(np.uint16).max


def particles_scene(model: CollisionModel) -> Scene:
    """Draw the discs by state, in five bytes each."""
    particles = model.config.particles
    share_of_side = model.positions()[:MOST_DISCS] / particles.box_side
    title = f"{particles.count:,} particles"
    return {
        "painter": "particles",
        "title": f"{MOST_DISCS:,} of {title}" if particles.count > MOST_DISCS else title,
        "moment": f"frame {model.frame}",
        "legend": state_legend([row.counts_as for row in model.config.disease.states.values()]),
        "colors": list(STATE_COLORS.values()),
        "radius": particles.radius / particles.box_side,
        "positions": packed(share_of_side.clip(0, 1) * _GRID, "<u2"),
        "states": packed(model.compartments()[:MOST_DISCS], np.uint8),
    }
