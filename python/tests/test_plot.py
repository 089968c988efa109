"""Plots show the numbers of the result."""

import io

import matplotlib.pyplot as plt
import pytest
from studies import WIDE, long_fit, wide_fit

import gfmi

SHIFT = {"variables": "sbp", "values": [-10, 0, 10]}


@pytest.fixture(autouse=True)
def figures_can_be_saved():
    yield
    for number in plt.get_fignums():
        plt.figure(number).savefig(io.BytesIO(), format="svg")
    plt.close("all")


def curves_in(axes):
    return {
        line.get_label(): list(line.get_ydata()) for line in axes.get_legend_handles_labels()[0]
    }


def estimates_of(fit, query):
    return fit.to_frame().query(query).estimate.tolist()


def test_risks_and_their_contrasts_are_curves():
    fit = long_fit()
    (risks,) = fit.plot()
    assert curves_in(risks) == {
        name: estimates_of(fit, f"quantity == 'risk' and contrast.isna() and regime == '{name}'")
        for name in ("never", "high")
    }
    (ratios,) = fit.plot(contrast="ratio")
    expected = estimates_of(fit, "quantity == 'risk' and contrast == 'ratio'")
    assert curves_in(ratios) == {"high vs never": expected}
    assert ratios.get_yscale() == "log"


def test_estimates_without_visits_are_rows():
    fit = wide_fit()
    (axes,) = fit.plot()
    assert [label.get_text() for label in axes.get_yticklabels()] == ["never", "always"]
    assert list(axes.lines[0].get_xdata()) == estimates_of(fit, "contrast.isna()")
    limits = [tuple(segment[:, 0]) for segment in axes.collections[0].get_segments()]
    assert limits == list(fit.to_frame()[["conf_low", "conf_high"]][:2].itertuples(index=False))


def test_panels_are_chosen_and_drawn_on_given_axes():
    fit = long_fit(by="sex")
    assert len(fit.plot()) >= 3
    assert fit.plot(quantity="restricted_mean")[0].get_title().startswith("Restricted mean")
    _, axes = plt.subplots()
    assert fit.plot("natural_course", variables="sbp", ax=axes) == [axes]
    observed = fit.to_frame("natural_course").query("variable == 'sbp'").observed
    assert curves_in(axes)["observed"] == observed.tolist()


def test_mediation_is_drawn_by_default():
    mediation = {"exposure": "treated0", "mediators": "sbp1", "reference": 0, "active": 1}
    (axes,) = wide_fit(treatments=None, regimes=None, mediation=mediation).plot("contrasts")
    assert "natural indirect" in [label.get_text() for label in axes.get_yticklabels()]


def test_shifts_doses_and_overlap():
    fit = long_fit(missing={"shift": SHIFT})
    (axes,) = fit.plot("shift")
    query = "quantity == 'risk' and contrast == 'difference' and time == 4 and shift.notna()"
    assert curves_in(axes)["Estimate"] == estimates_of(fit, query)
    assert len(curves_in(fit.plot("overlap")[0])) == 2
    doses = {"at {}": {"set": {"sbp1": "{}"}, "values": [130, 140, 150]}}
    fit = wide_fit(treatments="sbp1", regimes=doses)
    (axes,) = fit.plot("dose")
    assert curves_in(axes)["at {}"] == estimates_of(fit, "contrast.isna()") and axes.patches


def test_two_shifts_make_a_map():
    shift = {"variables": "sbp2", "values": [0, 20], "arm": {"treated0": 1}, "arm_values": [0, 60]}
    fit = wide_fit(WIDE.assign(sbp2=WIDE.sbp2.mask(WIDE.index % 3 == 0)), missing={"shift": shift})
    (axes,) = fit.plot("shift")
    cells = {text.get_position(): text.get_text() for text in axes.texts}
    (corner,) = estimates_of(fit, "contrast == 'difference' and shift == 0 and arm_shift == 60")
    assert len(cells) == 4 and cells[0.5, 1.5].rstrip("*") == f"{corner:.3g}"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"kind": "risk"}, "`kind` is 'risk' but must be one of"),
        ({"kind": "shift"}, "which needs missing="),
        ({"kind": "regimes", "contrast": "ratio"}, "has no effect"),
        ({"quantity": "quantile"}, "`quantity` is 'quantile'"),
        ({"variables": "age"}, "must be one of 'sbp2'"),
        ({"ax": "left"}, "must be matplotlib's axes"),
        ({"ax": []}, "has 0 axes, but the plot has 1"),
    ],
)
def test_a_plot_that_cannot_be_drawn_is_refused(arguments, words):
    with pytest.raises(gfmi.InputError, match=words):
        wide_fit().plot(**arguments)
