"""The kernel that is compiled ahead is the one that runs call."""

import numba
import pytest

from hayari.models import CityModel
from hayari.models.city.warming import nobodys_day

pytestmark = pytest.mark.filterwarnings("ignore::hayari.HayariWarning")


@pytest.mark.parametrize("preset", ["oshima", "japan"])
def test_a_world_without_people_has_the_types_of_a_run(preset):
    model = CityModel(preset, rng=1, policies={"masks": {}})
    model.step()
    blank = nobodys_day(model.config.all_strains)
    assert numba.typeof(blank) == numba.typeof((model._engine.world, model._engine.day))
