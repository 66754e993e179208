import networkx as nx
import pytest

from hayari import HayariError
from hayari.models import CityModel


@pytest.fixture(scope="module")
def city():
    return CityModel("oshima").city


def test_up_the_layers_from_a_school(city):
    spot, names = city.find("Habu elementary school"), []
    while spot:
        names.append(city.name(spot))
        spot = city.parent(spot)
    assert names == ["Habu elementary school", "波浮港", "Habu", "city"]


def test_down_the_layers_reaches_every_place_once(city):
    areas = [area for district in city.children() for area in city.children(district)]
    places = sorted(place.number for area in areas for place in city.children(area))
    assert len(areas) == 98
    assert places == list(range(len(city.place_kind)))


def test_the_networkx_view_is_the_same_tree(city):
    tree, senzu = city.to_networkx(), city.find("Senzu")
    assert nx.is_arborescence(tree)
    below = {spot.number for spot in nx.descendants(tree, senzu) if spot.layer == "place"}
    assert below == set(city.within(senzu, "place"))


def test_an_unknown_name_gets_a_suggestion(city):
    with pytest.raises(HayariError, match="Did you mean 'Sashikiji'"):
        city.find("Sashikichi")
