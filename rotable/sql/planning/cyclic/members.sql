-- One row per scheduled assembly, and per part inside it, in order: the assembly comes first.
-- A row in `cycles` for a part of a scheduled assembly gives that part's own chance of being at fault.
with recursive scheduled as (
    select pairs.pair, cycles.*
    from input_cycles as cycles
    join pairs using (item, site)
),

inside as (
    select assemblies.pair as assembly, parts.pair, shares.failure_share, shares.source
    from failure_shares as shares
    join pairs as assemblies on assemblies.item = shares.parent
    join pairs as parts on parts.item = shares.child and parts.site = assemblies.site
),

assemblies as (
    select *
    from scheduled
    where pair not in (select inside.pair from inside semi join scheduled on scheduled.pair = inside.assembly)
),

members as (
    select pair as assembly, pair, failure_probability as probability, false as lacks_share
    from assemblies
    union all
    select
        inside.assembly,
        inside.pair,
        coalesce(own.failure_probability, assemblies.failure_probability * inside.failure_share),
        own.pair is null and inside.source = 'default'
    from assemblies
    join inside on inside.assembly = assemblies.pair
    left join scheduled as own on own.pair = inside.pair
),

-- A default share says nothing of where repairs are done, so a repair time given here is the whole turn-round.
routes as (
    select
        pairs.pair,
        pairs.parent_pair,
        if(local_repair_share_source = 'default' and repair_days_source <> 'default', 1, local_repair_share) as share,
        repair_days,
        ship_days,
        loop.return_days,
        loop.induction_days,
        loop.scrap_share,
        loop.purchase_days,
        repair_days_source = 'default' as is_guess
    from pairs
    join parameters using (item, site)
    join loop using (pair)
    where pairs.item in (select item from pairs semi join members using (pair))
),

turnrounds as (
    select
        pair,
        share,
        purchase_days as replace_days,
        share * (induction_days + (1 - scrap_share) * repair_days + scrap_share * purchase_days)
            + (1 - share) * (return_days + ship_days) as days,
        share > 0 and is_guess as is_guess
    from routes
    where parent_pair < 0
    union all
    select
        routes.pair,
        routes.share,
        ship_days + above.replace_days,
        routes.share
            * (induction_days + (1 - scrap_share) * repair_days + scrap_share * (ship_days + above.replace_days))
            + (1 - routes.share) * (return_days + above.days + ship_days),
        (routes.share > 0 and routes.is_guess) or (routes.share < 1 and above.is_guess)
    from routes
    join turnrounds as above on above.pair = routes.parent_pair
)

select
    members.assembly,
    members.pair,
    pairs.item,
    pairs.site,
    assemblies.every_days,
    assemblies.check_days,
    members.probability,
    turnrounds.days,
    sites.weight::double as weight,
    members.lacks_share,
    turnrounds.is_guess,
    turnrounds.share < 1 as is_sent_away,
    count(*) over (partition by members.pair) > 1 as is_shared,
    members.pair <> members.assembly and members.pair in (select assembly from inside) as has_parts,
    coalesce(own.every_days <> assemblies.every_days, false) as has_other_schedule,
    coalesce(given.demand_per_year > 0, false) as has_demand,
    sites.repair_servers is not null as has_shop,
    loop.scrap_share > 0 as has_scrap
from members
join assemblies on assemblies.pair = members.assembly
join turnrounds on turnrounds.pair = members.pair
join pairs on pairs.pair = members.pair
join sites on sites.site = pairs.site
join loop on loop.pair = members.pair
left join scheduled as own on own.pair = members.pair
left join input_item_sites as given on given.item = pairs.item and given.site = pairs.site
order by members.assembly, members.pair <> members.assembly, members.pair
