"""What every Mesa agent here has: a row in the model's arrays, and that row's state."""

from typing import Any


class View:
    """The part of an agent that reads its health from the arrays, so it is always up to date.

    Attributes:
        index: The agent's row in the arrays.
    """

    model: Any
    index: int

    @property
    def state(self) -> str:
        """The state in the disease's table."""
        return self.model.people.state_of(self.index)

    @property
    def compartment(self) -> str:
        """S, E, I, R or D."""
        return self.model.people.disease.states[self.state].counts_as
