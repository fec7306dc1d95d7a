import pytest

from eitgui.wording.words import information, measured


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
