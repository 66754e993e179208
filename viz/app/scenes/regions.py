"""The graph of regions."""

import heapq
from weakref import WeakKeyDictionary

import networkx as nx
import numpy as np

from ....core.wording import counted
from ....models.metapopulation.model import MetapopulationModel
from ...palette import STATE_COLORS
from .chart import PREVALENCE_SHADES, Scene, packed, state_legend

MOST_REGIONS = 200
MOST_LINKS = 1_000

_layouts: WeakKeyDictionary[nx.DiGraph, Scene] = WeakKeyDictionary()


def regions_scene(model: MetapopulationModel) -> Scene:
    """Draw the largest regions by prevalence, ringed by their states, and the busiest routes."""
    if model.graph not in _layouts:
        _layouts[model.graph] = _layout(model.graph)
    layout = _layouts[model.graph]
    title = counted(len(model.regions), "region")
    if len(model.regions) > MOST_REGIONS:
        title = f"The largest {MOST_REGIONS} of {title}"
    return layout | {
        "painter": "regions",
        "title": title,
        "moment": f"day {model.day}",
        "note": "Rings show the states. The exposed migrate along the arrows.",
        "legend": state_legend([row.counts_as for row in model.config.disease.states.values()]),
        "colors": list(STATE_COLORS.values()),
        "shades": PREVALENCE_SHADES,
        "counts": packed(
            [list(model.regions[name].counts.values()) for name in layout["names"]], "<i4"
        ),
    }


def _layout(graph: nx.DiGraph) -> Scene:
    largest = set(heapq.nlargest(MOST_REGIONS, graph, lambda name: graph.nodes[name]["population"]))
    names = [name for name in graph if name in largest]
    routes = graph.subgraph(names).edges(data="rate_per_day")
    links = heapq.nlargest(MOST_LINKS, routes, key=lambda route: route[2])
    drawn = nx.empty_graph(names)
    drawn.add_edges_from(link[:2] for link in links)
    places = nx.circular_layout(drawn)
    if nx.is_connected(drawn) and 0 < nx.density(drawn) < 1:
        places = nx.kamada_kawai_layout(drawn, pos=places)
    return {
        "names": names,
        "places": packed(np.array([places[name] for name in names])),
        "links": [[names.index(origin), names.index(to), rate] for origin, to, rate in links],
    }
