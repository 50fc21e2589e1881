from itertools import permutations, product

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes

EVERY = ["".join(each) for pairs in permutations(("ew", "ns", "ud")) for each in product(*pairs)]


@pytest.mark.parametrize("letters", EVERY)
def test_turning_commutes_with_the_attitude_in_axes_of_either_hand(letters):
    attitude, vectors = Rotation.random(5, 1), np.random.default_rng(1).normal(size=(5, 3))
    turned = Rotation.from_quat(axes.attitudes(attitude.as_quat(), letters))
    in_world = axes.world_vectors(attitude.apply(vectors), letters)
    assert turned.apply(axes.body_vectors(vectors, letters)) == pytest.approx(in_world)
    later = Rotation.from_quat(
        axes.attitudes((attitude * Rotation.from_rotvec(0.1 * vectors)).as_quat(), letters)
    )
    assert (turned.inv() * later).as_rotvec() == pytest.approx(
        0.1 * axes.body_rates(vectors, letters)
    )
    assert axes.file_vectors(axes.world_vectors(vectors, letters), letters) == pytest.approx(
        vectors
    )


@pytest.mark.parametrize("text", ["", "up", "enn", "ewu", "xyz", "enud"])
def test_letters_that_are_no_axes_are_refused(text):
    with pytest.raises(InputError, match="such as enu or ned"):
        axes.parse_axes(text)
