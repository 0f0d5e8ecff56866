"""Internal. A discrete-event simulator of a repairable-spares system; see docs/methods/simulation.md."""

from rotable.simulation.policy import Funding, Moves, Policy, State, first_come
from rotable.simulation.replication import Replication
from rotable.simulation.results import CODES, Estimate, Log, Measures, interval, summarize
from rotable.simulation.simulator import Simulator
from rotable.simulation.system import (
    FAMILIES,
    Fleets,
    Laws,
    Pairs,
    Parts,
    Position,
    Rates,
    Sites,
    System,
    Units,
)

__all__ = [
    "CODES", "FAMILIES", "Estimate", "Fleets", "Funding", "Laws", "Log", "Measures", "Moves", "Pairs",
    "Parts", "Policy", "Position", "Rates", "Replication", "Simulator", "Sites", "State", "System", "Units",
    "first_come", "interval", "summarize",
]  # fmt: skip
