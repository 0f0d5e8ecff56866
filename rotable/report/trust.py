"""The checks that say how far to trust the report, each with a verdict."""

from dataclasses import dataclass
from typing import Literal

from rotable.report import formats
from rotable.report.source import Row, Source

_OLD_DAYS = 7
_POOR_DISTANCE = 0.3
_FEW_WITHIN = 0.8


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Literal["fine", "look", "unknown"]
    text: str


def checks(source: Source, holdout: list[Row]) -> list[Check]:
    [counts] = source.rows("trust")
    return [
        _rejects(counts),
        _drift(counts),
        _freshness(source, counts),
        _holdout(source, holdout),
        _stock_model(source),
        _forecasts(source, counts),
    ]


def _rejects(counts: Row) -> Check:
    rejects, read = counts["rejects"], formats.plural(counts["rows_read"], "row")
    if not rejects:
        return Check("Rejected rows", "fine", f"None of {read} had to be set aside.")
    return Check("Rejected rows", "look", f"{rejects:,} of {read} set aside. They count in no figure here.")


def _drift(counts: Row) -> Check:
    name = "Log against stock counts"
    if counts["drifted"]:
        pairs = f"{counts['drifted']:,} of {formats.plural(counts['pairs'], 'item-site')}"
        return Check(name, "look", f"The log drifted from a stock count at {pairs}. The count wins.")
    if counts["snapshot_days"] < 2 or counts["last_transaction"] is None:
        return Check(name, "unknown", "Finding drift needs `transactions`, and `snapshots` of two days.")
    return Check(name, "fine", "The log agrees with every stock count.")


def _freshness(source: Source, counts: Row) -> Check:
    name, dates = "Age of the data", list(filter(None, (counts["last_snapshot"], counts["last_transaction"])))
    if not dates:
        return Check(name, "unknown", "Nothing has a date. This needs `transactions` or `snapshots`.")
    newest = min(max(dates), source.as_of)
    age = (source.run["finished_at"].date() - newest).days
    text = f"The data end on {formats.date(newest)}"
    text += f", {formats.plural(age, 'day')} before this run." if age > 0 else "."
    if counts["stale"]:
        text += f" Inputs that have stopped arriving: {counts['stale']:,}; see the findings."
    return Check(name, "look" if counts["stale"] or age > _OLD_DAYS else "fine", text)


def _holdout(source: Source, scores: list[Row]) -> Check:
    name, scored = "Models on unseen days", [row for row in scores if row["holdout_ks"] is not None]
    if not scored:
        days = source.settings["history"]["fit_days"]
        return Check(name, "unknown", f"This needs `transactions` that go back more than {days} days.")
    best = f"{scored[0]['holdout_ks']:.2f} ({scored[0]['model']})"
    verdict: Literal["look", "fine"] = "look" if scored[0]["holdout_ks"] > _POOR_DISTANCE else "fine"
    return Check(name, verdict, f"The best model of stock levels was off by {best}, on a scale from 0 to 1.")


def _stock_model(source: Source) -> Check:
    name = "The stock model"
    predicted, observed = (source.headlines.get(f"backorders_{kind}") for kind in ("predicted", "observed"))
    if predicted is None or observed is None:
        return Check(name, "unknown", "Testing it needs `transactions` that record backorders.")
    text = (
        f"At the sites whose shortages show in the log, it predicts {formats.decimal(predicted)} units on "
        f"backorder; their recent average was {formats.decimal(observed)}."
    )
    return Check(name, "look" if source.said("model_check") else "fine", text)


def _forecasts(source: Source, counts: Row) -> Check:
    name = "Past forecasts"
    [score] = source.select(
        "select count(*) as scored, count(*) filter (is_within) as held, avg(abs(error)) as error "
        "from forecast_scores where site is null and method = $method"
    )
    if score["scored"]:
        text = (
            f"{score['held']:,} of {score['scored']:,} for the plan came true within their range; on average "
            f"they were off by {100 * score['error']:.1f} points. They assumed that the plan was followed."
        )
        return Check(name, "fine" if score["held"] >= _FEW_WITHIN * score["scored"] else "look", text)
    if counts["next_score"]:
        return Check(name, "unknown", f"The first can be scored on {formats.date(counts['next_score'])}.")
    return Check(name, "unknown", "This needs earlier runs with a repair plan and a `fleet` in `sites`.")
