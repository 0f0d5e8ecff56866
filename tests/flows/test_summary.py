from rotable.report.summary import summarize
from tests.support import scratch


def test_the_summary_gives_todays_availability_and_counts_a_shortage_once():
    context = scratch(
        ("catalog", "reconstruct"),
        sites="site,parent,fleet\nDEPOT,,0\nBASE,DEPOT,10",
        transactions="""
            date,item,site,code,quantity
            2024-01-01,PUMP,BASE,backorder,1
            2024-01-01,PUMP,DEPOT,backorder,1
            2024-01-01,SEAL,DEPOT,backorder,5
            2024-01-04,PUMP,BASE,backorder,2
        """,
    )
    _, fleet, worst, *_ = summarize(context)
    assert fleet["rows"] == [["BASE", 10, "85.0%", "85.0%", "70.0%"]]
    assert worst["rows"] == [["PUMP", 1, 6, 6]]
