import numpy as np

from sherpa_thcomp.analysis import plot
from sherpa_thcomp.analysis.display import Binned
from sherpa_thcomp.figures import new_figure


def test_a_significantly_negative_bin_is_no_upper_limit():
    lo, ones = np.array([1.0, 2, 3]), np.ones(3)
    ax = new_figure()[1]
    plot._points(ax, Binned(lo, lo + 1, np.array([9, 0, -5.0]), ones, ones), ones, {"color": "k"})
    np.testing.assert_array_equal(np.array(ax.lines[0].get_ydata(), float), [9, 2, np.nan])
    assert ax.lines[-1].get_label() == "below -2σ" and ax.lines[-1].get_xdata() == [12**0.5]


def test_the_legend_of_many_long_names_stays_within_the_figure():
    figure, ax = new_figure()
    for number in range(9):
        ax.plot([1, 2], label=f"{number}: ixpe02250901_det1_evt2_v01_source_pha1q_binned.fits")
    plot._legend(figure)
    figure.draw_without_rendering()
    (legend,) = figure.legends
    assert len(legend.texts) == 9
    assert all(figure.bbox.contains(*corner) for corner in legend.get_window_extent().corners())
