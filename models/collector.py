"""A DataCollector that takes a model's counts as one row."""

from collections.abc import Mapping
from typing import Any

import mesa


class DailyCollector(mesa.DataCollector):
    """Collects `model.day` and `model.counts`, beside any reporters of Mesa's usual kinds.

    Mesa calls and deep-copies each reporter's value, which for thirty columns costs as much as
    simulating a day of a town. The counts are plain numbers, so they are appended directly.
    """

    def __init__(
        self, model_reporters: Mapping[str, Any] | None, agent_reporters: Mapping[str, Any] | None
    ) -> None:
        super().__init__({"day": "day", **(model_reporters or {})}, agent_reporters)

    def collect(self, model: Any) -> None:
        """Add today's row. A column that a policy brings or drops is 0 on the other days."""
        columns, counts = self.model_vars, model.counts
        earlier_days = len(columns["day"])
        super().collect(model)
        for name, value in counts.items():
            if name not in columns:
                columns[name] = [0] * earlier_days
            columns[name].append(value)
        if len(columns) > len(counts) + len(self.model_reporters):
            for name in columns.keys() - counts.keys() - self.model_reporters.keys():
                columns[name].append(0)
