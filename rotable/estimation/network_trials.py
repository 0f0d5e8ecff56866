"""Score the ways of updating a network, and the numbers of nodes, over several windows."""

import datetime as dt
from itertools import takewhile

import numpy as np

from rotable.models.network.levels import Histograms, Networks
from rotable.models.network.updating import Trial, Window, follow
from rotable.warehouse.context import Context

TOO_SHORT = "Scores over several windows need more than history.fit_days of history, in which levels move."


def carried_networks(context: Context, earlier: Window, latest: Window) -> list[Networks] | None:
    """The networks of those two windows under the settings; None where plain fits are all that is asked."""
    settings = context.settings.network
    if settings.windows == 1:
        return None
    windows = [*_older_windows(context), earlier, latest]
    counts = range(1, settings.nodes + 1)
    trials = [Trial(windows, nodes, settings.grid, settings.smoothing) for nodes in counts]
    tracks = dict(zip(counts, context.map(follow, trials), strict=True))
    errors = {
        (nodes, update): np.concatenate(track.distances)
        for nodes in counts
        for update, track in tracks[nodes].items()
    }
    scored = sum(len(distances) > 0 for distances in tracks[1]["latest"].distances)
    if not scored:
        context.needs("network_trials", TOO_SHORT)
        return None
    best = min(counts, key=lambda nodes: errors[nodes, settings.update].mean().round(9))
    used = (best if settings.choose_nodes else settings.nodes, settings.update)
    context.save(
        "network_trials",
        {
            "nodes": [nodes for nodes, _ in errors],
            "method": [update for _, update in errors],
            "windows": [scored] * len(errors),
            "forecasts": [len(each) for each in errors.values()],
            "mean_ks": [each.mean() for each in errors.values()],
            "mean_squared_ks": [np.mean(each**2) for each in errors.values()],
            "is_used": [key == used for key in errors],
        },
    )
    context.note(
        "network_trials",
        f"Over {scored} later window{'s' * (scored > 1)}, the networks in use ({used[1]}, {used[0]} "
        f"node{'s' * (used[0] > 1)}) are off by a mean K-S distance of {errors[used].mean():.3f}; the best "
        f"that was tried, by {min(each.mean() for each in errors.values()):.3f}.",
    )
    return tracks[used[0]][used[1]].networks


def read_window(context: Context, back: int) -> Window:
    """The fit window, or the one of equal length so many before it."""
    if back:
        days = dt.timedelta(context.settings.history.fit_days)
        first = context.fit_start - back * days
        last = first + days - dt.timedelta(1)
        rows = context.arrays("estimation/networks/older_levels", first_date=first, last_date=last)
    else:
        rows = context.arrays("estimation/networks/levels")
    pair, net, days_at = (column[rows["days"] > 0] for column in rows.values())
    histograms = Histograms.from_rows(pair, net, days_at)
    return Window(pair[histograms.starts[:-1]], histograms)


def _older_windows(context: Context) -> list[Window]:
    """Those before the last two, oldest first."""
    windows = (read_window(context, back) for back in range(2, context.settings.network.windows))
    return list(takewhile(lambda window: len(window.pairs), windows))[::-1]
