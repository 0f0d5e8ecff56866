"""The period's repair budget, for every repair plan."""

from rotable.warehouse.context import Context

NO_BUDGET = "Set repair.budget: the fit window shows no priced repairs to take recent spending from."


def repair_budget(context: Context) -> float | None:
    """The money for one period: the setting, else recent spending, else None."""
    repair = context.settings.repair
    if repair.budget is not None:
        return repair.budget
    per_day = context.value("select cost_per_day from recent_spending")
    return None if per_day is None else round(per_day * repair.period_days, 2)


def money_spent(context: Context) -> float:
    """On the plan's repairs that were marked done within the last period."""
    return context.value(
        "select coalesce(sum(cost order by cost), 0) from decisions "
        "where decision = 'done' and action = 'repair' and document is null and date > ?::date - ?::integer",
        context.as_of,
        context.settings.repair.period_days,
    )


def money_left(context: Context) -> float | None:
    budget = repair_budget(context)
    return None if budget is None else max(budget - money_spent(context), 0.0)


def report_budget(context: Context) -> None:
    """Say in the summary how much money there is, and where the figure came from."""
    budget = repair_budget(context)
    if budget is None:
        return
    if context.settings.repair.budget is None:
        source = f"recent spending: {context.value('select source from recent_spending')}"
    else:
        source = "as set in repair.budget"
    days = context.settings.repair.period_days
    context.note("budget", f"The repair budget is {budget:,.0f} for {days} days, {source}.")
    context.headline("repair_budget", budget)
