-- Format 1: every line that was ever loaded, the files that brought them, and a place for earlier runs.
create schema if not exists store.history;

-- One row per version of a file, and per sheet or member where it has several. A larger file_id is newer.
create table store.files (
    file_id integer primary key,
    path varchar not null,
    version integer not null,
    part varchar not null,
    is_only_part boolean not null,
    -- A workbook's or Parquet file's cells are joined by the unit separator.
    is_grid boolean not null,
    size bigint not null,
    sha256 varchar not null,
    -- Changes whenever the file does, so that an unchanged file is not even opened.
    stamp varchar not null,
    modified_at timestamp not null,
    loaded_at timestamp not null,
    -- A file that only grew names its earlier version, and shares that version's lines.
    extends integer,
    lines_id integer not null,
    line_count bigint not null,
    ends_in_newline boolean not null,
    state varchar not null check (state in ('loaded', 'replaced', 'withdrawn')),
    is_in_inbox boolean not null,
    -- Whether it has ever passed validation.
    is_accepted boolean not null
);

-- One row per line, without its line end. The bytes stay as they came, so that a wrong encoding can be
-- corrected later; only UTF-16 and UTF-32 are converted, to UTF-8.
create table store.raw_lines (
    lines_id integer not null,
    line bigint not null,
    text blob not null using compression zstd
);
