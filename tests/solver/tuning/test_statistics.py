import pytest

from reschedd.solver.tuning.statistics import critical_t, paired_p, student_p


@pytest.mark.parametrize(
    ("t", "freedom", "p"),
    [(12.706, 1, 0.05), (4.303, 2, 0.05), (3.182, 3, 0.05), (2.120, 16, 0.05), (3.250, 9, 0.01), (0, 7, 1)],
)
def test_p_values_match_the_printed_table_of_t(t, freedom, p):
    assert student_p(t, freedom) == pytest.approx(p, abs=1e-4)
    assert student_p(-t, freedom) == student_p(t, freedom)


def test_the_backward_papers_ratios_fall_on_its_sides_of_five_percent():
    assert student_p(2.76**0.5, 57) > 0.05 > student_p(5.32**0.5, 57)


def test_a_paired_test():
    # Mean 2 and deviation 1 give t = 2 * sqrt(3); with 2 degrees of freedom p = 1 - t / sqrt(t^2 + 2).
    assert paired_p([1, 2, 3]) == pytest.approx(1 - (12 / 14) ** 0.5)


def test_pairs_without_noise_are_certain():
    assert paired_p([0, 0, 0]) == 1
    assert paired_p([2, 2, 2]) == 0


@pytest.mark.parametrize(("freedom", "t"), [(1, 12.706), (2, 4.303), (11, 2.201), (120, 1.980)])
def test_critical_values_match_the_printed_table_of_t(freedom, t):
    assert critical_t(freedom) == pytest.approx(t, abs=1e-3)
