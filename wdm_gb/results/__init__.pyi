from ._plot import (
    plot as plot,
    plot_scores as plot_scores,
    plot_search as plot_search,
    plot_source as plot_source,
    write_page as write_page,
)
