-- The cache of parsed rows. One row of read_files is a stored file whose rows are all here.
create table if not exists read_files (
    file_id integer, digest varchar, reading varchar, shape varchar, is_settled boolean
);

-- Naming a column's compression saves DuckDB from trying them all.
create table if not exists parsed_transactions (
    file_id integer using compression rle,
    line integer using compression bitpacking,
    date date using compression rle,
    item varchar,
    site varchar,
    -- Null on an ignored row, which is kept only to end the older versions of its id.
    code varchar,
    quantity bigint using compression bitpacking,
    is_serviceable boolean using compression bitpacking,
    document varchar,
    other_site varchar,
    -- For texts that never repeat, this is written faster than the default.
    id varchar using compression zstd,
    -- A hash of the other columns and the time of day, where there is no id.
    details ubigint using compression rle,
    -- The second half of a transfer, which is no row of its own in the file.
    is_arrival boolean using compression rle,
    -- A lookalike counts, though another file has a row that differs only in details.
    -- An overruled row is repeated by a different row of its own file.
    -- A redated row's id comes again in a newer file, on another date.
    status enum ('counts', 'lookalike', 'repeated', 'overruled', 'redated') using compression rle,
    is_outlier boolean using compression rle
);

-- One row per day, item and warehouse of a ledger that states its balance.
create table if not exists parsed_balances (
    file_id integer, line bigint, date date, item varchar, site varchar, warehouse varchar,
    opening bigint, closing bigint, is_counted boolean
);

-- For inputs other than transactions, id is the row's key as one text.
create table if not exists parsed_rejects (
    file_id integer, line bigint, reason varchar, raw varchar, id varchar, item varchar, site varchar,
    is_late boolean default false
);

-- A stored line as a person would have it shown.
create or replace macro readable(text) as
replace(replace(coalesce(try(decode(text)), text::varchar), chr(31), ','), chr(30), '')
