-- One row per item and site whose stock rests on a guessed opening balance.
select distinct item, site from findings where kind = 'guessed_opening'
