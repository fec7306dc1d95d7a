import numpy as np
import pytest

from eitgui.answer.words import describe_placement, information, measured


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (17.123456789, 0.03, "17.12"),
        (17.123456789, 0.0, "17.123"),
        (-0.0012345678, 1e-19, "-0.0012346"),
        (1234.5678, 7.0, "1235"),
    ],
)
def test_a_reading_has_the_digits_that_it_supports(value, error, text):
    assert measured(value, error) == text


def test_nats_come_with_plain_words():
    assert information(0.6931).endswith("rules out 50% of the possibilities")
    assert information(6.9078).endswith("one possibility in 1,000")


def test_four_angles_on_no_known_ring_are_not_called_a_probe():
    no_ring = np.zeros(0)
    assert (
        describe_placement((0, 22.5, 180, 202.5), no_ring) == "I+ 0°, I− 22.5°, V+ 180°, V− 202.5°"
    )
    assert describe_placement((350, 10, 355, 5), no_ring) == "probe at 0°"
