"""The box of particles as a Mesa space."""

from collections.abc import Callable
from random import Random
from typing import Any

import mesa
import numpy as np
from mesa.experimental.continuous_space import ContinuousSpace
from numpy.typing import NDArray

from ..core.errors import HayariError
from .particle_box import ParticleBox


class ParticleSpace(ContinuousSpace):
    """A Mesa ContinuousSpace whose positions are the very array that the kernels move.

    Making a thousand agents takes about as long as simulating their epidemic, so they are made
    only when something first asks for them.
    """

    def __init__(self, box: ParticleBox, random: Random, make_agents: Callable[[], None]) -> None:
        self.box = box
        self._make_agents = make_agents
        super().__init__([[0, box.discs.side]] * 2, random=random, n_agents=0)

    @property
    def agent_positions(self) -> NDArray[np.float64]:
        """[particle, x or y]: a live view, which stays live in a copy of the model."""
        return self.box.discs.position.view(np.float64).reshape(-1, 2)

    @agent_positions.setter
    def agent_positions(self, positions: NDArray[np.float64]) -> None:
        if len(positions):  # Mesa starts a space with an empty array
            self.agent_positions[:] = positions

    _agent_positions = agent_positions

    @property
    def agent_velocities(self) -> NDArray[np.float64]:
        """[particle, x or y]: a live view of the velocities, before any policy slows them."""
        return self.box.discs.velocity.view(np.float64).reshape(-1, 2)

    @property
    def active_agents(self) -> list[mesa.Agent]:
        """Every particle, in the order of the arrays."""
        self._make_agents()
        return self._particles

    @active_agents.setter
    def active_agents(self, agents: list[mesa.Agent]) -> None:
        self._particles = agents

    def _add_agent(self, agent: Any) -> int:
        index = len(self._particles)
        if index == len(self.box.discs.position):
            raise HayariError("the box has a fixed number of particles; set particles.count")
        self._particles.append(agent)
        self._agent_to_index[agent] = index
        self._n_agents = index + 1
        return index
