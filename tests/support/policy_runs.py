"""Small runs for the tests of policies."""

from hayari import load_scenario

TOWN = {
    "city.population": 3000,
    "initial.infected": 20,
    "days": 50,
    "transmission.rate_per_minute": 0.00015,
}
PARTICLES = {"initial.infected": 20, "transmission.r0": 3, "days": 25}


def town(policies=None, seed=1, **overrides):
    """A metropolis of 3,000 in four districts, at day 0."""
    given = TOWN | {"policies": policies or {}} | overrides
    return load_scenario("metropolis", given).create_model(seed)


def particles(policies=None, seed=1, **overrides):
    given = PARTICLES | {"policies": policies or {}} | overrides
    return load_scenario("collision", given).create_model(seed)


def finished(model):
    model.run_model()
    return model


def daily(model):
    return finished(model).datacollector.get_model_vars_dataframe()


def epidemic(model):
    return daily(model)[["S", "E", "I", "R", "D", "new_infections"]]


def caught(model):
    """The infections after day 0, with their kind of place."""
    infections = finished(model).infections()
    return infections[infections["day"] > 0]
