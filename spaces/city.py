"""The layered city: districts hold small areas, which hold places, which hold rooms."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from ..core.errors import unknown

if TYPE_CHECKING:
    import networkx as nx

Layer = Literal["city", "district", "area", "place"]
LAYERS: tuple[Layer, ...] = get_args(Layer)


class Spot(NamedTuple):
    """One element of a layer."""

    layer: Layer
    number: int


WHOLE_CITY = Spot("city", 0)


@dataclass(frozen=True, eq=False)
class City:
    """A city's layers as arrays, in which each element names its parent.

    Attributes:
        districts: Their names.
        areas: The small areas' names.
        area_district: Each area's district.
        area_km: [area, (east, north)]: where it lies.
        kinds: The names of the kinds of place, with homes first.
        place_kind: Each place's kind. Household number n lives in place number n.
        place_area: Each place's area.
        place_names: The names of the few places that have one.
        room_place: Each room's place. A room holds one household or small group.
    """

    districts: tuple[str, ...]
    areas: tuple[str, ...]
    area_district: NDArray[np.uint8]
    area_km: NDArray[np.float64]
    kinds: tuple[str, ...]
    place_kind: NDArray[np.uint8]
    place_area: NDArray[np.int16]
    place_names: dict[int, str]
    room_place: NDArray[np.int32]

    def find(self, name: str) -> Spot:
        """Return the district, or else the small area or the place, of this name."""
        if name in self.districts:
            return Spot("district", self.districts.index(name))
        if name in self.areas:
            return Spot("area", self.areas.index(name))
        for number, place_name in self.place_names.items():
            if place_name == name:
                return Spot("place", number)
        raise unknown("district, area or place", name, self.districts + self.areas)

    def name(self, spot: Spot) -> str:
        """Return a spot's name; a place without one is called by its kind and number."""
        if spot.layer == "place":
            kind = self.kinds[self.place_kind[spot.number]]
            return self.place_names.get(spot.number, f"{kind} {spot.number}")
        return {"city": ("city",), "district": self.districts, "area": self.areas}[spot.layer][
            spot.number
        ]

    def parent(self, spot: Spot) -> Spot | None:
        """Return the spot one layer up, or None for the city."""
        depth = LAYERS.index(spot.layer)
        return Spot(LAYERS[depth - 1], int(self._parents(depth)[spot.number])) if depth else None

    def children(self, spot: Spot = WHOLE_CITY) -> list[Spot]:
        """Return the spots one layer down."""
        if spot.layer == "place":
            return []
        layer = LAYERS[LAYERS.index(spot.layer) + 1]
        return [Spot(layer, number) for number in self.within(spot, layer).tolist()]

    def within(self, spot: Spot, layer: Layer) -> NDArray[np.intp]:
        """Return the numbers of all of a lower layer's spots that lie inside `spot`."""
        numbers = np.array([spot.number])
        for depth in range(LAYERS.index(spot.layer) + 1, LAYERS.index(layer) + 1):
            numbers = np.flatnonzero(np.isin(self._parents(depth), numbers))
        return numbers

    def to_networkx(self, lowest: Layer = "place") -> "nx.DiGraph":
        """Return the layers down to `lowest` as a tree of spots, each with a `name`."""
        import networkx as nx

        tree = nx.DiGraph()
        tree.add_node(WHOLE_CITY, name=self.name(WHOLE_CITY))
        for depth in range(1, LAYERS.index(lowest) + 1):
            for number, parent in enumerate(self._parents(depth).tolist()):
                spot = Spot(LAYERS[depth], number)
                tree.add_node(spot, name=self.name(spot))
                tree.add_edge(Spot(LAYERS[depth - 1], parent), spot)
        return tree

    def _parents(self, depth: int) -> NDArray[np.integer]:
        return (np.zeros(len(self.districts), int), self.area_district, self.place_area)[depth - 1]
