"""How long each leg of a repair or a shipment takes."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from rotable.estimation.parameters.figures import Columns, only, take
from rotable.estimation.parameters.pairing import LEGS
from rotable.models.durations import Durations, hidden_jobs, kaplan_meier
from rotable.models.shrinkage import group_means, ratio
from rotable.warehouse.context import Context

# Low, as too little pooling does less harm than too much.
UNMEASURED_SQUARED_CV = 0.25
MAX_STARTS_PER_END = 4
# A smaller change of a mean time is not worth the history that following it costs.
LEAST_CHANGE = 0.2


@dataclass(frozen=True)
class Timing:
    """One leg's evidence, by pair. `days` is NaN exactly where `jobs` is 0."""

    days: np.ndarray
    jobs: np.ndarray
    is_paired: np.ndarray
    squared_cv: float


@dataclass(frozen=True)
class Jobs:
    """The log's jobs. An open job counts toward the times as much as its `open_weight` says."""

    size: int
    fit_days: int
    paired: dict[str, Columns]
    counted: dict[str, Columns]
    open: Columns
    open_rows: dict[str, np.ndarray]
    open_weight: np.ndarray

    def timing(self, leg: str, give_up_days: np.ndarray | float = np.inf) -> Timing:
        """The time to a good unit. By counts, a job given up is taken to have lasted `give_up_days`,
        or as long as the others if that is less."""
        finished = self._sum(self.paired[leg], "finished")
        by_document = kaplan_meier(self.durations(leg, "finished"), self.size).mean
        job_days, all_finished, all_diverted = self._totals(leg)
        common = ratio(job_days, all_finished + all_diverted)
        by_counts = ratio(job_days - all_diverted * np.minimum(give_up_days, common), all_finished, np.nan)
        is_paired = self._is_paired(leg) & (finished > 0)
        return Timing(
            np.where(is_paired, by_document, by_counts),
            np.where(is_paired, finished, all_finished),
            is_paired,
            self._squared_cv(leg),
        )

    def durations(self, leg: str, counted_in: str) -> Durations:
        """The paired and the open jobs by pair, counted in `finished` units or in `batches`."""
        paired, opened = self.paired[leg], self._open(leg)
        in_cohort = ~self.is_recent(leg)[opened["pair"]] | (opened["age_days"] < self.fit_days)
        weight = opened["weight"] / (opened["quantity"] if counted_in == "batches" else 1)
        return Durations(
            np.concatenate([paired["pair"], opened["pair"]]),
            np.concatenate([paired["days"], opened["age_days"]]),
            np.concatenate([paired[counted_in], np.zeros(len(weight))]),
            np.concatenate([np.zeros(len(paired["pair"])), weight * in_cohort]),
        )

    def is_recent(self, leg: str) -> np.ndarray:
        """The pairs whose times have changed, and so rest on the fit window alone."""
        return self._sum(self.paired[leg], "is_recent") > 0

    def giving_up(self, give_up_days: np.ndarray | float = np.inf) -> Timing:
        """The time from a removal to the record that it was not repaired here."""
        paired = self.paired["shop"]
        diverted = self._sum(paired, "diverted")
        by_document = ratio(self._sum(paired, "diverted", "days"), diverted, np.nan)
        job_days, all_finished, all_diverted = self._totals("shop")
        common = ratio(job_days, all_finished + all_diverted)
        is_paired = self._is_paired("shop") & (diverted > 0)
        days = np.where(is_paired, by_document, only(all_diverted > 0, np.minimum(give_up_days, common)))
        return Timing(days, np.where(is_paired, diverted, all_diverted), is_paired, 1.0)

    def give_up_lag(self, site: np.ndarray) -> np.ndarray:
        """The site's days to give a unit up, without documents, from the lag behind the latest removal."""
        counted = self.counted["shop"]
        lag = self._sum(counted, "divert_lag_days")
        per_day = ratio(self._sum(counted, "opened"), self._sum(counted, "window_days"))
        # That removal is the job's own, or another that came by chance: take the second hazard out.
        own_ends = self._sum(counted, "diverted") - lag * np.expm1(np.minimum(per_day, 5))
        return ratio(np.bincount(site, lag), np.bincount(site, own_ends), np.inf)[site]

    def batch_size(self, site: np.ndarray) -> np.ndarray:
        """The units that usually move together among the site's unpaired removals and their ends."""
        counted = self.counted["shop"]
        return group_means(self._sum(counted, "batch_size"), self._sum(counted, "diverted"), site)

    def _totals(self, leg: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Days outstanding and the two kinds of end, for Little's law."""
        paired, counted, opened = self.paired[leg], self.counted[leg], self._open(leg)
        window = self._sum(counted, "window_days")[opened["pair"]]
        unwanted = np.minimum(opened["age_days"], window) * (opened["quantity"] - opened["counted"])
        days = self._sum(counted, "job_days") - np.bincount(opened["pair"], unwanted, self.size)
        # Ends that follow no start in the log say nothing about time.
        is_telling = self._sum(counted, "ever_ended") > 0
        # Nor does the law hold where most jobs never end, or would outlast the whole log.
        ends = self._sum(counted, "finished") + self._sum(counted, "diverted")
        is_telling &= self._sum(counted, "opened") <= MAX_STARTS_PER_END * (ends + 1)
        is_telling &= days <= ends * self._sum(counted, "log_days")
        paired_days = self._sum(paired, "finished", "days") + self._sum(paired, "diverted", "days")
        return (
            np.maximum(days, 0) * is_telling + paired_days,
            self._sum(counted, "finished") * is_telling + self._sum(paired, "finished"),
            self._sum(counted, "diverted") * is_telling + self._sum(paired, "diverted"),
        )

    def _is_paired(self, leg: str) -> np.ndarray:
        paired, counted = self.paired[leg], self.counted[leg]
        loose = np.minimum(counted["ever_ended"], counted["finished"] + counted["diverted"])
        ends = self._sum(paired, "finished") + self._sum(paired, "diverted")
        return ends >= np.bincount(counted["pair"], loose, self.size)

    def _squared_cv(self, leg: str) -> float:
        rows = take(self.paired[leg], self.paired[leg]["batches"] > 0)
        freedom = rows["batches"].sum() - len(np.unique(rows["pair"]))
        if freedom < 1:
            return UNMEASURED_SQUARED_CV
        mean = group_means(rows["days"], rows["batches"], rows["pair"])
        return float((rows["batches"] * (ratio(rows["days"], mean, 1.0) - 1) ** 2).sum() / freedom)

    def _open(self, leg: str) -> Columns:
        chosen = self.open_rows[leg]
        rows = {name: self.open[name][chosen] for name in ("pair", "age_days", "quantity")}
        weight = self.open_weight[chosen] * rows["quantity"]
        return rows | {"weight": weight * ~self.open["is_from_count"][chosen], "counted": weight}

    def _sum(self, rows: Columns, name: str, times: str | None = None) -> np.ndarray:
        values = rows[name] if times is None else rows[name] * rows[times]
        return np.bincount(rows["pair"], values, self.size).astype(float)


def read_jobs(context: Context, size: int) -> Jobs:
    context.build("repair_counts", "estimation/parameters/repair_counts")
    context.build("job_counts", "estimation/parameters/job_counts")
    context.build("open_jobs", "estimation/parameters/open_jobs")
    open_jobs = context.arrays("estimation/parameters/open_job_ages")
    times = context.arrays(
        "estimation/parameters/job_times", first_date=first_timed_date(context), least_change=LEAST_CHANGE
    )
    return Jobs(
        size,
        context.settings.history.fit_days,
        _by_leg(times),
        _by_leg(_with_hidden_jobs(context.arrays("estimation/parameters/job_count_list"))),
        open_jobs,
        {leg: np.flatnonzero(open_jobs["leg"] == leg) for leg in LEGS},
        np.zeros(len(open_jobs["pair"])),
    )


def first_timed_date(context: Context) -> dt.date:
    """A book lists a job from before its history only if it took long, so such jobs are not timed."""
    return context.value("select greatest(?, max(first_date)) from book_history", context.lookback_start)


def _with_hidden_jobs(counted: Columns) -> Columns:
    window = counted["window_days"]
    rows = np.flatnonzero(counted["opens_midstream"] & (counted["job_days"] > window) & (window > 0))
    batch = counted["batch_size"][rows]
    seen = counted["job_days"][rows] / window[rows] / batch
    # Beyond this the swings are more likely a drift than those of a steady pipeline.
    hidden = np.minimum(hidden_jobs(seen, counted["ever_ended"][rows] / batch), seen)
    counted["job_days"][rows] += hidden * batch * window[rows]
    return counted


def _by_leg(rows: Columns) -> dict[str, Columns]:
    ends = np.searchsorted(rows.pop("leg_code"), np.arange(len(LEGS) + 1))
    return {leg: take(rows, slice(*ends[code : code + 2])) for code, leg in enumerate(LEGS)}
