-- Format 2: files that lie in the inbox and are not loaded from there.

-- One row per path that holds a stored version of another path, which was moved or copied there.
create table store.moved_files (
    path varchar not null,
    stamp varchar not null,
    first_path varchar not null,
    version integer not null
);

-- One row per file that version 0.1.0 left unread in this workspace. Dates and numbers in a name may be *.
create table store.passed_over (name varchar not null);
