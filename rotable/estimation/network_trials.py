"""Score the ways of updating a network, and the numbers of nodes, over several windows."""

import datetime as dt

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


def _older_windows(context: Context) -> list[Window]:
    """Those before the last two, oldest first."""
    days = dt.timedelta(context.settings.history.fit_days)
    windows: list[Window] = []
    for back in range(2, context.settings.network.windows):
        first = context.fit_start - back * days
        last = first + days - dt.timedelta(1)
        context.build("temp.older_levels", "estimation/balances/level_days", first_date=first, last_date=last)
        rows = context.arrays("estimation/networks/older_levels", last_date=last)
        context.db.execute("drop table older_levels")
        if not len(rows["pair"]):
            break
        histograms = Histograms.from_rows(rows["pair"], rows["net"], rows["days"])
        windows.insert(0, Window(rows["pair"][histograms.starts[:-1]], histograms))
    return windows
