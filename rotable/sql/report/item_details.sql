-- One row per item: a JSON list of its details, which static/items.js unpacks by position.
with chosen as (
    select * from report_pairs where weight <= $allowance
),

-- A pair's `need` stands for its item and site. Sorting each short list is far quicker than sorting the rows.
stretches as (
    select
        need,
        list_reverse_sort(list({from_date: from_date, to_date: to_date, net: net})) as stretches
    from balances
    join chosen using (item, site)
    where to_date >= $first_date
    group by need
),

-- Each stretch's days and its step in net stock, newest first: small numbers that compress well.
histories as (
    select
        need,
        [
            [s.to_date - greatest(s.from_date, $first_date) + 1 for s in stretches],
            [s.net - coalesce(stretches[i - 1].net, 0) for s, i in stretches]
        ] as history
    from stretches
),

histograms as (
    select need, [[bar.net for bar in bars], [bar.days for bar in bars]] as histogram
    from (
        select need, list_sort(list({net: net, days: days})) as bars
        from availability
        join chosen using (item, site)
        group by need
    )
),

scores as (
    select
        need,
        round(max(ks) filter (model = 'network'), 2) as network_ks,
        round(max(ks) filter (model = 'metric'), 2) as metric_ks
    from model_scores
    join chosen using (item, site)
    where period = 'fit'
    group by need
),

levels as (
    select need, [max(stock) filter (plan = 'current'), max(stock) filter (plan = 'optimal')] as levels
    from stock_plan
    join chosen using (item, site)
    where model = $stock_model
    group by need
),

pairs as (
    select
        item_number,
        need,
        json_array(
            site,
            [on_hand, backorders, in_repair, in_transit, on_order, overdue, position, carcasses],
            [repairs, levels[1], levels[2]],
            [
                round(demand_per_year, if(demand_per_year < 1, 3, 1)),
                round(variance_to_mean, 1),
                round(local_repair_share, 2),
                round(repair_days, 1),
                round(ship_days, 1),
                nullif(round(return_days, 1), 0),
                nullif(round(induction_days, 1), 0),
                nullif(round(scrap_share, 2), 0),
                if(round(scrap_share, 2) > 0, round(purchase_days), null)
            ],
            [
                demand_source, variance_source, local_repair_share_source, repair_days_source, ship_days_source,
                return_days_source, induction_days_source, scrap_share_source, purchase_days_source
            ],
            history,
            histogram,
            -- An intensity near 1 keeps more digits, since the mean level is 1 / (1 - rho).
            if(rho is not null, json_array(
                [round(r, 2 + ceil(-log10(greatest(1 - r, 1e-12)))::int) for r in rho],
                base_level, top_level, network_ks
            ), null),
            if(stock_level is not null, [stock_level, round(pipeline_mean, 2), metric_ks], null),
            (item, site) in (select (item, site) from report_guessed)
        ) as pair
    from chosen
    join parameters using (item, site)
    left join positions using (item, site)
    left join network_fits using (item, site)
    left join metric_baselines using (item, site)
    left join histories using (need)
    left join histograms using (need)
    left join levels using (need)
    left join scores using (need)
),

totals as (
    select item, sum(on_hand)::bigint as on_hand from positions group by item
),

reasons as (
    select item, list(message order by place, message) as reasons
    from report_funding
    where item in (select item from chosen) or item not in (select item from report_pairs) and $allowance > 0
    group by item
),

-- The pairs go in as text, which json_array would parse again.
items as (
    select
        item_number,
        concat(
            left(json_array(round(unit_cost, 2), round(repair_cost, 2), sites, on_hand), -1),
            ',[', listed.pairs, '],',
            substr(json_array(coalesce(reasons, []), item in (select item from report_guessed)), 2)
        ) as detail
    from report_items
    left join totals using (item)
    left join reasons using (item)
    left join (
        select item_number, string_agg(pair, ',' order by need) as pairs from pairs group by item_number
    ) as listed using (item_number)
)

select detail from items order by item_number
