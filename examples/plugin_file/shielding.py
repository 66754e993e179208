"""A policy in a file of its own.

hayari run shielding.toml --plugin shielding.py
"""

from hayari import Policy, Probability, Today, Where


class Shielding(Policy):
    """Older people give up most of their outings."""

    needs = ("city",)
    columns = ("shielded",)

    from_age: int = 65
    """The youngest who shield."""
    reduction: Probability = 0.8
    """The share of outings that they give up."""

    def apply(self, today: Today) -> None:
        """Thin their trips to shops and leisure."""
        older = today.people.age >= self.from_age
        today.scale_attendance(older, 1 - self.reduction, Where.SHOPPING | Where.LEISURE)
        today.record("shielded", len(today.reached(older)))
