import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from hayari.core.errors import HayariError
from hayari.core.settings import validate
from hayari.spaces.particle_box import ParticleBox
from hayari.spaces.particle_motion import collide, move
from hayari.spaces.particle_settings import Particles

RULES = ["overlapping", "approaching"]


def brute_force(discs):
    close = np.abs(discs.position[:, None] - discs.position) < 2 * discs.radius
    close &= discs.present[:, None] & discs.present
    return np.argwhere(np.triu(close, 1)).tolist()


def in_order(pairs):
    return sorted(map(sorted, pairs.tolist()))


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    count=st.integers(1, 300),
    covered=st.floats(0.001, 0.49),
    side=st.floats(0.1, 50),
    absent=st.sampled_from([0, 0.3]),
    seed=st.integers(0, 1000),
)
def test_pairs_equal_brute_force(count, covered, side, absent, seed):
    radius = side * (covered / count / np.pi) ** 0.5
    box = ParticleBox(Particles(count=count, radius=radius, box_side=side, mean_speed=side), seed)
    rng = np.random.default_rng(seed)
    # Some lie on the walls and in the corners, where a user may put them.
    places = rng.uniform(-0.05, 1.05, (2, count)).clip(0, 1) * side
    box.discs.position[:] = places[0] + 1j * places[1]
    box.discs.present[:] = rng.random(count) >= absent
    for _ in range(3):
        assert in_order(box.overlaps()) == brute_force(box.discs)
        box.advance()


def test_a_heap_of_discs_outgrows_the_list_of_pairs_and_loses_none():
    box = ParticleBox(Particles(count=100), 1)
    box.discs.position[:] = 0.5 + 0.5j
    assert len(box.advance()) == 100 * 99 // 2
    assert np.isfinite(box.discs.velocity).all()


@pytest.mark.parametrize("rule", RULES)
def test_energy_is_conserved_and_discs_stay_in_the_box(rule):
    box = ParticleBox(Particles(rule=rule), 1)
    before = box.discs.velocity.copy()
    for _ in range(900):
        box.advance()
    assert np.sum(abs(box.discs.velocity) ** 2) == pytest.approx(np.sum(abs(before) ** 2), 1e-12)
    assert not np.isclose(abs(box.discs.velocity), abs(before), 1e-9).any()
    assert abs(box.discs.position.view(float) - 0.5).max() <= 0.5 - 0.0075


@pytest.mark.parametrize("rule", RULES)
def test_each_collision_conserves_momentum_and_pushes_along_the_centres(rule):
    box = ParticleBox(Particles(rule=rule), 2)
    for _ in range(20):
        box.advance()
    discs, outcomes = box.discs, set()
    for pair in box.overlaps():
        before, gap = discs.velocity[pair], np.subtract(*discs.position[pair])
        approaching = (np.subtract(*before) / gap).real < 0
        collided = collide(discs, pair.copy().view(np.uint64))
        after = discs.velocity[pair]
        assert collided == (approaching or rule == "overlapping")
        assert after.sum() == pytest.approx(before.sum(), abs=1e-12)
        along = (before / gap).real
        assert (after / gap).real == pytest.approx(along[::-1] if collided else along)
        assert (after / gap).imag == pytest.approx((before / gap).imag)
        outcomes.add(approaching)
    assert outcomes == {True, False}


def test_a_wall_reflects_like_a_mirror():
    discs = ParticleBox(Particles(count=1, radius=0.1, time_per_frame=0.1), 1).discs
    discs.position[0], discs.velocity[0] = 0.85 + 0.12j, 2 - 1j
    move(discs)
    assert (discs.position[0], discs.velocity[0]) == pytest.approx((0.75 + 0.18j, -2 + 1j))


@pytest.mark.parametrize(("speed", "published"), [(0.98, 3000), (0.686, 2255)])
def test_the_papers_rule_gives_its_collision_counts(speed, published):
    boxes = [ParticleBox(Particles(mean_speed=speed), seed) for seed in range(50)]
    counts = [sum(len(box.advance()) for _ in range(12)) for box in boxes]
    assert np.mean(counts) == pytest.approx(published, rel=0.05)


def test_the_physical_rule_gives_the_collision_rate_of_a_dilute_gas():
    particles = Particles(
        rule="approaching", radius=0.002, speed_distribution="rayleigh", time_per_frame=0.001
    )
    box = ParticleBox(particles, 3)
    collisions = np.mean([len(box.advance()) for _ in range(2000)])
    swept = 4 * particles.radius * 2**0.5 * particles.mean_speed * particles.time_per_frame
    assert collisions == pytest.approx(1000 * 999 / 2 * swept, rel=0.06)


def test_discs_start_apart_and_everywhere():
    points = ParticleBox(Particles(mean_speed=0), 1).discs.position.view(float).reshape(-1, 2)
    assert pdist(points).min() >= 0.015
    assert np.histogram2d(*points.T, 3, [[0, 1], [0, 1]])[0].min() > 80


@pytest.mark.parametrize(
    ("given", "variation"),
    [
        ({"speed_distribution": "normal"}, 0.1),
        ({"speed_distribution": "lognormal", "speed_variation": 0.6}, 0.6),
        ({"speed_distribution": "rayleigh"}, (4 / np.pi - 1) ** 0.5),
        ({"speed_distribution": "listed", "relative_speeds": [1, 3]}, 0.5),
    ],
)
def test_speeds_follow_their_distribution(given, variation):
    velocity = ParticleBox(Particles(count=20_000, box_side=9, **given), 1).discs.velocity
    assert abs(velocity).mean() == pytest.approx(0.98, rel=0.02)
    assert abs(velocity).std() == pytest.approx(0.98 * variation, rel=0.04)
    assert abs(velocity.mean()) < 0.03


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 100_000}, "would cover 1767% of the box.*box_side"),
        ({"count": 10**9}, "count: should be less than"),
        ({"mean_speed": 100}, "mean_speed: crosses over half the box"),
        ({"rule": "aproaching"}, "Did you mean 'approaching'"),
        ({"speed_distribution": "listed"}, "relative_speeds: needs a speed above 0"),
        ({"relative_speeds": [1]}, "relative_speeds: needs speed_distribution"),
    ],
)
def test_impossible_boxes_are_refused(given, message):
    with pytest.raises(HayariError, match=message):
        validate(Particles, given)
