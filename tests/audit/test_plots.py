from itertools import combinations

import numpy as np
import pytest
from helpers import DECKS, fosm_case, fosm_run, normal

from fosm_legacy import FosmCase, Variable, plot, read_relanal, run_audit, run_system

pytest.importorskip("matplotlib")


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title().startswith(title))


def drawn(axes, label):
    return next(line.get_xydata() for line in axes.lines if line.get_label().startswith(label))


def test_the_axes_are_the_pages_under_correlation():
    audit = run_audit(fosm_case(normal(40, 2), Variable("gumbel", 20, 4), rho=0.6), "X1-X2", methods=["form"])
    figure, form = plot(audit), audit.methods["form"]
    section = panel(figure, "Standard normal")
    assert (section.get_xlabel(), section.get_ylabel()) == ("u of X1", "u of X2, given X1")
    assert drawn(section, "design point")[0] == pytest.approx(form.u)
    assert drawn(panel(figure, "The variables"), "design point")[0] == pytest.approx(form.design_point)
    assert f"{audit.best.beta:.3f}" in figure.get_suptitle()


def test_both_design_points_of_the_column_lie_at_their_distances():
    section = panel(plot(run_audit(read_relanal(DECKS / "ylinen1.dat"), methods=["form"])), "Standard normal")
    distances = [np.hypot(*drawn(section, label)[0]) for label in ("design point", "other design")]
    assert distances == pytest.approx([3.184, 3.462], abs=1e-3)


def test_a_system_shows_a_design_point_that_is_far_from_the_nearest():
    figure = plot(run_system(fosm_case(normal(), normal()), ["2-X1", "3+X2"]))
    assert drawn(panel(figure, "Standard normal"), "other design")[0] == pytest.approx([0, -3], abs=1e-3)


@pytest.mark.parametrize("g", ["X1", "1+X1**2", "sqrt(-1-X1**2)"])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_case_with_little_to_draw(g, size):
    assert "verdict" in plot(run_audit(fosm_case(*[normal()] * size), g, methods=["form"])).get_suptitle()


def test_a_limit_on_calls_coarsens_the_grid():
    calls = []
    audit = run_audit(
        fosm_case(normal(), normal()), lambda x: calls.append(x) or 3 - x[0], max_calls=400, methods=["form"]
    )
    calls.clear()
    plot(audit)
    assert len(calls) == 2 * 400


def test_a_study_is_one_figure_with_a_curve_for_each_other_value(here):
    settings = ["--set", "X2.dist=normal,gumbel", "--set", "X1.std=-1:5:4"]
    fosm_run(DECKS / "pair.dat", *settings, "--methods", "form", "--plot", "p.svg")
    assert [path.name for path in here.iterdir()] == ["p.svg"]
    text = (here / "p.svg").read_text()
    assert all(f"<!-- {label} -->" in text for label in ("X1.std", "X2.dist=normal", "X2.dist=gumbel", "FOSM 1980"))


def test_each_case_of_a_deck_gets_its_study(here):
    fosm_run(DECKS / "appendix3.dat", "--set", "X3.dist=normal,gumbel", "--methods", "form", "--plot", "p.png")
    assert sorted(path.name for path in here.iterdir()) == ["p-1.png", "p-2.png", "p-3.png"]


@pytest.mark.parametrize(("size", "g"), [(2, "3-abs(X1-2e5)/2e4"), (15, "3-abs(X1-X2/9-X3/9-1.5e5)/2e4")])
def test_no_lettering_overlaps_or_leaves_the_figure(size, g):
    variables = [Variable("normal", 2e5, 2e4, name=f"W{i}_A_LONG_NAME_INDEED") for i in range(size)]
    case = FosmCase.from_variables(variables, title="A LONG TITLE, IN WIDE CAPITALS " * 5)
    figure = plot(run_audit(case, g, max_calls=1500))
    figure.draw_without_rendering()
    boxes = [artist.get_tightbbox() for artist in (*figure.axes, *figure.legends, *figure.texts)]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(axes.get_legend() for axes in figure.axes)
