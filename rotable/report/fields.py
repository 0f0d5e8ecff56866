"""The reader's name for each column of the report's queries, and the kind of value that it holds."""

from dataclasses import dataclass
from typing import Literal

Kind = Literal[
    "item", "description", "text", "prose", "raw", "date", "trend",
    "count", "decimal", "score", "money", "money_change", "share", "range", "points",
]  # fmt: skip


@dataclass(frozen=True)
class Field:
    label: str
    kind: Kind

    @property
    def is_number(self) -> bool:
        return self.kind not in ("item", "description", "text", "prose", "raw", "date", "trend")


_LABELS: dict[Kind, dict[str, str]] = {
    "item": {"item": "Item"},
    "description": {"description": "Description"},
    "text": {
        "site": "Site",
        "for_site": "For site",
        "from_site": "From site",
        "to_site": "To site",
        "worst_site": "Worst site",
        "end_item": "Type",
        "plan": "Plan",
        "cause": "Why not",
        "kind": "Kind",
        "file": "File",
        "input": "Input",
        "model": "Model",
        "verdict": "Verdict",
        "suggested_model": "Model that suits",
        "is_within": "In range",
        "action": "Action",
        "action_id": "Action ID",
        "is_new": "New",
        "decision": "Decision",
        "note": "Note",
        "vendor": "Vendor",
        "document": "Order",
        "serials": "Serials",
        "option": "Repaired at",
        "is_best": "Best",
        "is_today": "Today",
    },
    "prose": {"reason": "Reason", "message": "Finding", "example": "For example"},
    "raw": {"raw": "The row in the file"},
    "date": {
        "from_date": "From",
        "to_date": "To",
        "ready_date": "Ready on",
        "last_date": "Newest row",
        "worst_date": "Worst day",
        "made_on": "Made on",
        "by_date": "Do by",
        "until_date": "Until date",
        "date": "Date",
    },
    "trend": {"trend": "Over time"},
    "count": {
        "rank": "Rank",
        "first_rank": "First at rank",
        "stock": "Stock level",
        "kit": "Units in the kit",
        "spares": "Spares needed",
        "quantity": "Units",
        "fleet": "End items",
        "repairs": "Repairs planned",
        "repairs_before": "Planned last run",
        "repairs_wanted": "More repairs wanted",
        "backorder_days": "Backorder days",
        "short_now": "Units short now",
        "carcasses": "Failed units here",
        "carcasses_elsewhere": "Failed units elsewhere",
        "findings": "Findings",
        "items": "Items",
        "line": "Line",
        "files": "Files",
        "rows_used": "Rows used",
        "rows_rejected": "Rows rejected",
        "days_old": "Days old",
        "repair_servers": "Servers",
        "servers_needed": "Servers needed",
        "pairs_scored": "Item-sites scored",
    },
    "decimal": {
        "end_item_days_lost": "End-item days lost",
        "position": "Position, units",
        "expected_demand": "Demand to cover, units",
        "gain_days": "Days gained",
        "removed": "Removed a year",
        "received": "Received from below",
        "repaired": "Repaired",
        "sent_up": "Sent up",
        "scrapped": "Scrapped",
        "bought": "Bought",
        "peak_backorders": "Peak backorders",
        "wait_days": "Mean wait, days",
        "predicted_backorders": "Backorders predicted",
        "observed_backorders": "Backorders observed",
        "expected_backorders": "Backorders, units",
    },
    "score": {"holdout_ks": "Off by, on unseen days", "fit_ks": "Off by, on fitted days"},
    "money": {
        "cost": "Cost",
        "running_cost": "Running total",
        "value": "Value",
        "new_money": "New money",
        "saving": "Saving",
        "yearly_cost": "Cost a year",
        "yearly_repair_cost": "Repairs and replacements",
        "fixed_cost": "Fixed costs",
        "holding_cost": "Holding the spares",
    },
    "money_change": {"cost_change": "Change in cost"},
    "share": {
        "availability_now": "Available now",
        "availability_observed": "Recent average",
        "planned": "With the plan",
        "first_come": "First come, first served",
        "expected": "Expected availability",
        "with_current": "With today's levels",
        "with_optimal": "With the recommended",
        "lowest": "Lowest availability",
        "lowest_with_kit": "With the kit",
        "fill_rate": "Met from the shelf",
        "utilization": "Load",
        "inherent_availability": "Inherent, Ai",
        "achieved_availability": "Achieved, Aa",
        "operational_availability": "Operational, Ao",
        "wait_probability": "Repairs that wait",
        "observed": "What happened",
    },
    "range": {"likely_range": "95% range"},
    "points": {"change": "Since last run, points", "gain": "Gain, points"},
}

FIELDS = {name: Field(label, kind) for kind, labels in _LABELS.items() for name, label in labels.items()}
