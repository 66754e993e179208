import numpy as np
import pytest

from hayari.core.copying import frozen
from hayari.policies.factors import (
    ANYWHERE,
    ATTENDANCE,
    PROTECTION,
    Contribution,
    Few,
    Layout,
    PreventedTrips,
    factor_of,
)
from hayari.policies.selection import as_indices, as_mask, excluding


def product_of(contributions, channel, activity, people):
    product = np.ones(people)
    for each in contributions:
        if each.channel == channel and each.where >> activity & 1:
            factor = each.factor
            if isinstance(factor, Few):
                factor = [dict(zip(*factor, strict=True)).get(one, 1) for one in range(people)]
            product *= np.where(True if each.people is None else each.people, factor, 1)
    return product


def test_a_layout_that_is_used_again_holds_each_days_own_factors():
    rng, layout, people = np.random.default_rng(0), Layout(9), 9
    changing = np.empty(people, np.float32)
    factors = [0.0, 0.5, changing, *(frozen(rng.random(people, np.float32)) for _ in range(2))]
    factors += [Few(rng.choice(people, n, False), rng.random(n, np.float32)) for n in (2, 3)]
    masks = [None, rng.random(people) < 0.5, *(frozen(rng.random(people) < 0.5) for _ in range(2))]
    channels = {"attendance": ATTENDANCE, "protection": PROTECTION}
    for day in range(300):
        changing[:] = rng.random(people)
        if day % 2 == 0:
            contributions = [
                Contribution(name, masks[rng.integers(4)], factors[rng.integers(7)], where)
                for name in rng.choice([*channels], rng.integers(4)).tolist()
                for where in [rng.choice([1, ANYWHERE]).item()]
            ]
        today = layout.of([*contributions])
        for name, code in channels.items():
            found = [factor_of(today, code, person, 1) for person in range(people)]
            assert found == pytest.approx(product_of(contributions, name, 1, people))


def test_factors_are_laid_out_once_while_nothing_changes():
    layout, mask = Layout(3), frozen(np.array([True, False, True]))
    first, second, third = (
        layout.of([Contribution("attendance", mask, factor, 2)]) for factor in (0.5, 0.5, 0.4)
    )
    assert first is second is not third


def test_prevented_trips_are_those_of_a_plain_sum():
    rng, people, counter = np.random.default_rng(1), 5_000, PreventedTrips()
    routine = rng.integers(7, size=people, dtype=np.uint8)
    for _ in range(3):
        contributions = [
            Contribution("attendance", rng.random(people) < 0.3, 0.2, 0b010),
            Contribution("attendance", None, rng.random(people, np.float32), 0b110),
            Contribution("remote", rng.random(people) < 0.5, 0.6, 0b010),
        ]
        factors = Layout(people).of(contributions)
        for chances in np.float32([[0.9, 0.9, 0, 0, 0.5, 0.9, 0.2], [0, 0, 0, 1, 1, 0, 0]]):
            for activity in (1, 2, 3):
                kept_away = 1 - product_of(contributions, "attendance", activity, people)
                on_site = product_of(contributions, "remote", activity, people)
                assert counter.count(factors, activity, chances, routine) == pytest.approx(
                    (chances[routine] * kept_away * on_site).sum(), rel=1e-6
                )


def test_only_a_mask_that_can_never_change_is_kept_without_a_copy():
    own = np.ones(4, bool)
    view = own.view()
    view.flags.writeable = False
    masks = as_mask(own, 4), as_mask(view, 4)
    own[:] = False
    assert all(mask.all() for mask in masks)
    assert as_mask(frozen(own), 4) is own


@pytest.mark.parametrize("people", [1, 63, 64, 65, 1_000])
@pytest.mark.parametrize("share", [0, 0.05, 0.5, 1])
def test_selections_agree_with_numpy(people, share):
    rng = np.random.default_rng(people)
    mask = (rng.random(2 * people) < share)[::2]
    indices, asked = as_indices(mask, people), rng.integers(people, size=50)
    assert np.array_equal(indices, np.flatnonzero(mask))
    assert np.array_equal(excluding(asked, indices, people), asked[~np.isin(asked, indices)])
