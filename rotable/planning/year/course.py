"""The fleet of any later days, from the coming counts and hours. Day 0 is tomorrow.

A part's demand follows the running units of the types that carry it, and the hours of each end item. A site
without a fleet follows the nearest one above it, or else all of them. A part that is new to a site takes the
rate that it has elsewhere.
"""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from rotable.estimation.bulk import columns_of
from rotable.fleet import YEAR_DAYS, EndItems, Fleet, Installed
from rotable.models.arrays import share_of, totals


class Course:
    """Arrays by day have today in column 0."""

    def __init__(self, fleet: Fleet, days: int) -> None:
        self.fleet, self.days = fleet, days
        self.types, self.count = self._counts()
        self._names = list(dict.fromkeys(self.types.name.tolist()))
        self._kind = np.array([self._names.index(name) for name in self.types.name], np.int64)
        self._size = np.zeros((len(fleet.sites.name), days + 1))
        np.add.at(self._size, self.types.site, self.count)
        self._pace, self._usual_hours = self._hours_each()
        self._has_hours = np.isin(np.arange(len(self._size)), fleet.programme.site)

    def state(self, first: int, last: int) -> np.ndarray:
        """All that tells the days from `first` until `last` from others; (−1, 0) is today."""
        span = slice(first + 1, last + 1)
        active = self.count[:, span] * self._pace[self.types.site, span]
        return np.concatenate(
            [each.mean(axis=1) for each in (self.count[:, span], active, self._pace[:, span])]
        )

    def fleet_in(self, state: np.ndarray, demand: np.ndarray | None = None) -> Fleet:
        fleet, pairs, count = self.fleet, self.fleet.pairs, np.ceil(state[: len(self.count)] - 1e-9)
        if self.is_steady:
            return fleet
        demand, size = self.demand(state) if demand is None else demand, len(fleet.sites.name)
        lumpiness, squared_error, shared_error = self._errors
        has_types = np.bincount(self.types.site, minlength=size) > 0
        sizes = np.where(has_types, totals(self.types.site, count, size), fleet.sites.fleet)
        home = np.where(sizes > 0, np.arange(size), fleet.sites.home)
        return replace(
            fleet,
            sites=replace(fleet.sites, fleet=sizes, home=home),
            pairs=replace(
                pairs,
                demand_per_year=demand,
                lumpiness=lumpiness,
                variance_to_mean=lumpiness + squared_error * demand,
                shared_demand_error=shared_error,
            ),
            end_items=replace(self.types, count=count.astype(np.int64)),
            installed=self._installed(count),
        )

    @cached_property
    def is_steady(self) -> bool:
        is_same = (self.count == self.count[:, :1]).all() and np.allclose(self._pace, 1)
        return bool(is_same and len(self.count) == len(self.fleet.end_items.count))

    def demand(self, state: np.ndarray) -> np.ndarray:
        """Each pair's own removals a year."""
        pairs, types = self.fleet.pairs, len(self.count)
        running, (usual, per_unit) = self._running(state[types : 2 * types]), self._rates
        now, then = self._followed(self._running_today), self._followed(running)
        # A site that has hours and no fleet follows those.
        is_fleetless = self._has_hours & (self._size.max(axis=1) == 0)
        growth = np.where(now > 0, share_of(then, now), 1)
        growth = np.where(is_fleetless[pairs.site], state[2 * types :][pairs.site], growth)
        return usual * growth + np.nan_to_num(per_unit) * running

    @cached_property
    def without_rate(self) -> np.ndarray:
        """The items that a coming type carries, and whose demand nothing tells."""
        is_unknown = np.isnan(self._rates[1]) & (self._running(self.count.max(axis=1)) > 0)
        items = np.unique(self.fleet.pairs.item[is_unknown])
        return items[~self.fleet.items.is_sru[items] & ~self.fleet.items.is_bulk[items]]

    def _counts(self) -> tuple[EndItems, np.ndarray]:
        today, later, sites = self.fleet.end_items, self.fleet.coming.counts, self.fleet.sites
        keys = list(zip(later.site.tolist(), later.name.tolist(), strict=True))
        row_of = {key: row for row, key in enumerate(zip(today.site.tolist(), today.name, strict=True))}
        new = [key for key in dict.fromkeys(keys) if key not in row_of]
        row_of |= {key: row for row, key in enumerate(new, len(row_of))}
        site = np.array([site for site, _ in new], np.int64)
        names = np.array([name for _, name in new], object)
        types = _extended(today, len(new), name=names, site=site, weight=sites.weight[site])
        count = np.repeat(types.count[:, None], self.days + 1, axis=1)
        first_day: dict[int, int] = {}
        for key, day, number in zip(keys, later.day.tolist(), later.count.tolist(), strict=True):
            # A log of a site whose fleet is unknown is taken to be that of the first fleet named for it.
            is_first = first_day.setdefault(key[0], day) == day and np.isnan(sites.fleet[key[0]])
            count[row_of[key], 0 if is_first else day + 1 :] = number
            if (untyped := row_of.get((key[0], None))) is not None:
                count[untyped, day + 1 :] = 0
        return types, count

    def _hours_each(self) -> tuple[np.ndarray, np.ndarray]:
        """By site and day, an end item's hours over its usual ones; and each site's usual hours."""
        programme, spans, size = self.fleet.programme, self.fleet.coming.spans, self._size
        hours, is_listed = np.zeros(size.shape), np.zeros(size.shape, bool)
        for site, first, last, per_day in zip(*columns_of(spans).values(), strict=True):
            hours[site, first + 1 : last + 2] += per_day
            is_listed[site, first + 1 : last + 2] = True
        # A what-if scales the planned hours, and leaves the input as it is.
        listed = is_listed[programme.site, 1 : YEAR_DAYS + 1]
        given = hours[programme.site, 1 : YEAR_DAYS + 1].sum(axis=1)
        scale, usual = np.ones(len(size)), np.zeros(len(size))
        scale[programme.site] = np.where(
            given > 0, share_of((programme.hours * listed).sum(axis=1), given), 1
        )
        usual[programme.site] = programme.past_hours[:, 0]
        has_fleet = (size[:, 0] > 0) & (usual > 0)
        anywhere = share_of(usual[has_fleet].sum(), size[has_fleet, 0].sum())
        # A new base is measured by the others' end items, or else by its own.
        own = share_of(hours.sum(axis=1), (size * is_listed).sum(axis=1))
        each = np.where(size[:, 0] > 0, share_of(usual, size[:, 0]), anywhere or own)
        expected = np.where(size.any(axis=1, keepdims=True), each[:, None] * size, usual[:, None])
        return np.where(is_listed & (expected > 0), share_of(hours, expected), 1), usual * scale

    @cached_property
    def _carried(self) -> np.ndarray:
        """Running units by type and item. A type without a list has all, and what none lists is in all."""
        carried, items = self.fleet.coming.carried, self.fleet.items
        units = np.zeros((len(self._names), len(items.name)))
        for kind, name in enumerate(self._names):
            rows = carried.name == name
            units[kind, carried.item[rows]] = carried.running[rows]
            in_assemblies = np.bincount(items.family, units[kind])[items.family]
            units[kind] = np.where(items.is_sru & (units[kind] == 0), in_assemblies, units[kind])
        usual = np.where(units.any(axis=0), share_of(units.sum(axis=0), (units > 0).sum(axis=0)), 1)
        return np.where(units.any(axis=1, keepdims=True) & units.any(axis=0), units, usual)

    def _running(self, count: np.ndarray) -> np.ndarray:
        pairs, running = self.fleet.pairs, np.zeros(len(self.fleet.pairs.item))
        for kind, units in enumerate(self._carried):
            at_sites = totals(self.types.site, count * (self._kind == kind), len(self._size))
            running += at_sites[pairs.site] * units[pairs.item]
        return running

    @cached_property
    def _running_today(self) -> np.ndarray:
        return self._running(self.count[:, 0])

    @cached_property
    def _home(self) -> np.ndarray:
        """For each pair, the nearest one at or above it whose site has a fleet today; -1 for none."""
        pairs = self.fleet.pairs
        home, has_fleet = np.arange(len(pairs.item)), np.append(self._size[pairs.site, 0] > 0, True)
        while not has_fleet[home].all():
            home = np.where(has_fleet[home], home, pairs.parent[home])
        return home

    def _followed(self, running: np.ndarray) -> np.ndarray:
        item = self.fleet.pairs.item
        return np.where(self._home >= 0, running[self._home], np.bincount(item, running)[item])

    @cached_property
    def _rates(self) -> tuple[np.ndarray, np.ndarray]:
        """Each pair's demand at today's use, and where none runs today that of a running unit."""
        pairs, carried, running = self.fleet.pairs, self.fleet.coming.carried, self._running_today
        by_hour = np.nan_to_num(pairs.demand_per_hour) * self._usual_hours[pairs.site] * YEAR_DAYS
        usual = np.where(by_hour > 0, by_hour, pairs.demand_per_year)
        first = self._running(self.count[np.arange(len(self.count)), (self.count > 0).argmax(axis=1)])
        # A demand that is given for a place where the part does not run yet is that of its first fleet.
        is_ahead = (running == 0) & (first > 0) & pairs.is_demand_given
        of_first, usual = share_of(pairs.demand_per_year, first), usual * ~is_ahead
        elsewhere = np.full(len(self.fleet.items.name), np.nan)
        elsewhere[carried.item] = carried.removals_per_year
        for demand, units in ((pairs.demand_per_year * is_ahead, first * is_ahead), (usual, running)):
            demand, units = (totals(pairs.item, each, len(elsewhere)) for each in (demand, units))
            elsewhere = np.where((units > 0) & (demand > 0), share_of(demand, units), elsewhere)
        return usual, np.select([running > 0, is_ahead], [0, of_first], elsewhere[pairs.item])

    @cached_property
    def _errors(self) -> list[np.ndarray]:
        """Lumpiness, and the rate's squared and shared relative errors. A new pair has its item's."""
        pairs, demand = self.fleet.pairs, self.fleet.pairs.demand_per_year
        whole = np.bincount(pairs.item, demand)[pairs.item]
        is_new = (demand == 0) & (whole > 0) & ~pairs.is_variance_given
        return [
            np.where(is_new, share_of(np.bincount(pairs.item, each * demand)[pairs.item], whole), each)
            for each in (pairs.lumpiness, share_of(pairs.rate_variance, demand**2), pairs.shared_demand_error)
        ]

    def _installed(self, count: np.ndarray) -> Installed:
        installed, site = self._ever_installed, self.fleet.pairs.site
        own = totals(self.types.site, count, len(self._size))[site[installed.pair]] > 0
        # A line station that gets a fleet no longer grounds the one above it.
        is_home = self.types.site[installed.end_item] == site[installed.pair]
        kept = (count[installed.end_item] > 0) & (is_home | ~own)
        return replace(installed, **{name: column[kept] for name, column in columns_of(installed).items()})

    @cached_property
    def _ever_installed(self) -> Installed:
        fleet, carried, pairs = self.fleet, self.fleet.coming.carried, self.fleet.pairs
        installed, grounds = fleet.installed, (fleet.items.per_unit > 0) & ~fleet.items.is_sru
        home = np.where(self._home >= 0, pairs.site[self._home], -1)
        for row in range(len(fleet.end_items.count), len(self.count)):
            listed, site = carried.name == self.types.name[row], self.types.site[row]
            per_unit, needed = np.tile(fleet.items.per_unit * grounds * (not listed.any()), (2, 1))
            per_unit[carried.item[listed]] = (
                carried.per_unit[listed] * (fleet.items.per_unit > 0)[carried.item[listed]]
            )
            needed[carried.item[listed]] = carried.needed[listed]
            pair = np.flatnonzero(((pairs.site == site) | (home == site)) & (per_unit[pairs.item] > 0))
            item = pairs.item[pair]
            installed = _extended(
                installed, len(pair), end_item=row, pair=pair, per_unit=per_unit[item], needed=needed[item]
            )
        return installed


def _extended(table: Any, rows: int, **given: Any) -> Any:
    """The table with more rows, which hold 0 where nothing is given."""
    return replace(
        table,
        **{
            name: np.append(column, np.broadcast_to(given.get(name, 0), rows).astype(column.dtype))
            for name, column in columns_of(table).items()
        },
    )
