import numpy as np

from hayari import load_scenario
from hayari.policies.isolation import Isolations


def test_overlapping_requests_select_the_living_on_exactly_their_days():
    model = load_scenario("commuter-town", {"city.population": 300}).create_model(1)
    rng, people = np.random.default_rng(0), model.people
    isolations, asked_for = Isolations(people), np.zeros((80, len(people)), bool)
    for day in range(1, 60):
        for _ in range(rng.integers(3) * (day % 30 < 12)):
            asked, first, days = rng.integers(len(people), size=40), *rng.integers(5, size=2)
            isolations.request(asked, day + int(first), int(days))
            asked_for[day + first : day + first + days, asked] = True
        model.withdraw(int(rng.integers(len(people))))
        isolated, expected = isolations.settle(day), asked_for[day] & people.alive
        assert not expected.any() if isolated is None else np.array_equal(isolated, expected)
    assert asked_for.any(axis=1)[1:60].sum() in range(20, 50)
