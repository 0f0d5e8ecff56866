-- One row per funded pair, in order. From the names, so that a pair keeps its turn from night to night.
select md5_number_lower(item || '/' || site) % 1000000 / 1e6 as phase
from funded
order by pair
