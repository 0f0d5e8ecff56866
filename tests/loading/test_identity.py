"""What tells one row from another."""

from tests.loading.support import HEADER


def test_rows_that_differ_only_in_a_long_serial_number_both_count(desk):
    # DuckDB's hash gives these two one value.
    for name, serial in (("a", "1234567076543210"), ("b", "1234567976543215")):
        desk.put(f"transactions_{name}.csv", f"serial,{HEADER}{serial},2024-01-01,A,N,issue,1\n")
    assert desk.night().quantities == [1, 1]
