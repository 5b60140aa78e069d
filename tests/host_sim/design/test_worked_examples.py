import pytest

from docs.worked_examples import EXAMPLES, PAGE, Figure, figures, page


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_published_example_holds(example):
    assert figures(example)
    assert [each for each in figures(example) if not each.holds] == []


def test_the_page_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run `make reference`"


@pytest.mark.parametrize(
    ("within", "inside", "outside"),
    [("rounding", 1000.54, 1000.56), ("2", 998.6, 998.4), ("1 %", 1010, 1011)],
)
def test_a_figure_outside_its_tolerance_does_not_hold(within, inside, outside):
    assert [Figure("", "1,000.5", ours, within).holds for ours in (inside, outside)] == [True, False]
