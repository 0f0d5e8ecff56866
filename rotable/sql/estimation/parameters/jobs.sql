-- One row per leg, pair and document; steps without a usable document have a row for each day.
-- Naming a column's compression saves DuckDB from trying them all.
create or replace table jobs (
    leg leg using compression bitpacking,
    pair integer using compression bitpacking,
    has_document boolean using compression bitpacking,
    document varchar using compression uncompressed,
    start_date date using compression bitpacking,
    end_date date using compression bitpacking,
    waited_days bigint using compression bitpacking,
    other_index integer using compression bitpacking,
    opened bigint using compression bitpacking,
    finished bigint using compression bitpacking,
    diverted bigint using compression bitpacking,
    scrapped_in_repair bigint using compression bitpacking,
    is_lateral boolean using compression bitpacking,
    is_inducted boolean using compression bitpacking,
    is_paired boolean using compression bitpacking,
    is_timed boolean using compression bitpacking
)
