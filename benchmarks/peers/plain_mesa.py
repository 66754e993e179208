"""An epidemic as a Mesa tutorial would write it, with one object a person."""

import mesa


class Resident(mesa.Agent):
    """Someone in one of the states S, E, I and R."""

    state = "S"

    def step(self) -> None:
        """Meet others if infectious, and perhaps move on to the next state."""
        if self.state == "I":
            for other in self.random.choices(self.model.residents, k=self.model.contacts):
                if other.state == "S" and self.random.random() < 0.037:
                    other.state = "E"
            if self.random.random() < 1 / 5:
                self.state = "R"
        elif self.state == "E" and self.random.random() < 1 / 3:
            self.state = "I"


class Town(mesa.Model):
    """A population that mixes evenly."""

    def __init__(self, people: int, first_cases: int, contacts: int, seed: int) -> None:
        super().__init__(rng=seed)
        self.contacts = contacts
        self.residents = list(Resident.create_agents(self, people))
        for resident in self.residents[:first_cases]:
            resident.state = "E"
        self.datacollector = mesa.DataCollector(
            {"S": lambda town: sum(resident.state == "S" for resident in town.residents)}
        )

    def step(self) -> None:
        """Simulate one day."""
        self.agents.do("step")
        self.datacollector.collect(self)
