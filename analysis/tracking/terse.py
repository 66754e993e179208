"""A city that counts only what a filter weighs. Counting the rest takes a third of a quiet day."""

from ...models.city.model import CityModel
from ...models.city.scenario import CityScenario


class TerseCityModel(CityModel):
    """It runs exactly as `CityModel` does, as long as no policy reads its counts."""

    def _count(self) -> dict[str, float]:
        health, scale = self._engine.health, self.people.scale
        onsets, admissions = self._take_onsets(), health.beds.tally["admissions"]
        counts = {
            "new_infections": self._engine.close_day() * scale,
            "new_symptomatic": len(onsets) * scale,
            "admissions": sum(admissions[0].tolist()) * scale,
        }
        admissions.fill(0)
        return counts


def terse_model(scenario: CityScenario, seed: int) -> CityModel:
    """Return the quickest model that runs a scenario."""
    is_plain = scenario.model_type() is CityModel and not scenario.policies
    return TerseCityModel(scenario, rng=seed) if is_plain else scenario.create_model(seed)
