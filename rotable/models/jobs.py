"""Jobs from a log's steps: one per leg, pair and document, or per day where there is no document.

A job is paired if its document shows both its start and an end. One that was keyed out of order has ended
too, but is not timed. Reversals are netted.
"""

from typing import NamedTuple

import numpy as np

from rotable.compiled import kernel
from rotable.models.arrays import Flags, Integers

STEPS = ("start", "issue", "induct", "finish", "divert", "scrap")
_START, _ISSUE, _INDUCT, _FINISH, _DIVERT, _SCRAP = range(len(STEPS))
# Beyond any day or site. It stands for none, with either sign.
NONE = 2**30


class Steps(NamedTuple):
    line: Integers  # numbers the legs of all pairs
    document: Integers  # negative without one
    day: Integers
    step: Integers
    quantity: Integers
    is_at_vendor: Flags
    is_lateral: Flags
    other_index: Integers


class Jobs(NamedTuple):
    start_date: Integers
    end_date: Integers
    waited_days: Integers
    other_index: Integers
    opened: Integers
    finished: Integers
    diverted: Integers
    scrapped_in_repair: Integers
    has_document: Flags
    is_lateral: Flags
    is_inducted: Flags
    is_paired: Flags
    is_timed: Flags


def pair_steps(steps: Steps) -> tuple[Integers, Jobs]:
    """One of each job's steps, and the jobs."""
    while True:
        key = (steps.line << 32) + np.where(steps.document < 0, steps.day - NONE, steps.document)
        order = np.argsort(key)
        starts = np.append(np.flatnonzero(np.diff(key[order], prepend=key.min() - 1)), len(key))
        size = len(starts) - 1
        jobs = Jobs(*np.zeros((8, size), np.int64), *np.zeros((5, size), bool))
        is_reused = np.zeros(size, bool)
        _read(steps, order, starts, jobs, is_reused)
        if not is_reused.any():
            return order[starts[:-1]], jobs
        # A document that starts jobs on several days pairs nothing, so its steps are counted by day instead.
        document = steps.document.copy()
        document[order[np.repeat(is_reused, np.diff(starts))]] = -1
        steps = steps._replace(document=document)


@kernel
def _read(steps: Steps, order: Integers, starts: Integers, jobs: Jobs, is_reused: Flags) -> None:
    units = np.zeros(len(STEPS), np.int64)
    for job in range(len(starts) - 1):
        for step in range(len(units)):
            units[step] = 0
        first_start = first_induct = other_index = NONE
        last_start = last_induct = last_finish = last_divert = -NONE
        finish_days, has_reversal = 0, False
        for place in range(starts[job], starts[job + 1]):
            row = order[place]
            step, day, quantity = steps.step[row], steps.day[row], steps.quantity[row]
            units[step] += quantity
            has_reversal |= quantity < 0
            jobs.is_lateral[job] |= steps.is_lateral[row]
            other_index = min(other_index, steps.other_index[row])
            if step in (_START, _ISSUE):
                first_start = min(first_start, day)
                last_start = max(last_start, day if quantity > 0 else -NONE)
            elif step == _INDUCT:
                first_induct = min(first_induct, day)
                last_induct = max(last_induct, day if quantity > 0 else -NONE)
            elif step == _FINISH:
                last_finish = max(last_finish, day if quantity != 0 else -NONE)
                finish_days += quantity * day
            else:
                last_divert = max(last_divert, day)

        row = order[starts[job]]
        has_document = steps.document[row] >= 0
        started, issued, inducted, finished = units[_START], units[_ISSUE], units[_INDUCT], units[_FINISH]
        removed = max(started, issued)  # an issue on a backorder's document fills it
        given_up, is_inducted, waited = units[_DIVERT], has_document and inducted > 0, NONE
        if is_inducted:
            start, opened, has_starts = last_induct, inducted, first_induct < last_induct
            if first_start <= last_induct:
                waited = last_induct - first_start
            # What was given up before its induction ended the removal, not the repair.
            if last_divert <= last_induct or given_up <= removed - inducted:
                given_up = 0
        else:
            start = first_start if first_start != NONE else first_induct
            opened = removed if has_document else started + issued + inducted
            has_starts = first_start < last_start and (started == 0 or issued == 0)
        if finished == 0:
            end = last_divert
        elif has_reversal or not has_document:
            end = last_finish
        else:  # the mean day, with a half rounded down
            end = (2 * finish_days + finished - 1) // (2 * finished)
        left = units[_SCRAP] if steps.is_at_vendor[row] and not has_document else opened - finished
        scrapped = min(units[_SCRAP], max(left - given_up, 0))
        is_paired = has_document and opened > 0 and finished + given_up + scrapped > 0

        is_reused[job] = has_document and opened > 1 and has_starts
        jobs.start_date[job], jobs.end_date[job] = start, max(start, end) if is_paired else end
        jobs.waited_days[job], jobs.other_index[job] = waited, other_index
        jobs.opened[job], jobs.finished[job] = opened, finished
        jobs.diverted[job], jobs.scrapped_in_repair[job] = given_up + scrapped, scrapped
        jobs.has_document[job], jobs.is_inducted[job] = (
            has_document,
            is_inducted or inducted > started + issued,
        )
        jobs.is_paired[job], jobs.is_timed[job] = is_paired, is_paired and end >= start
