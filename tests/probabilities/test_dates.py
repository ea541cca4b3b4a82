"""Dates as logs spell them."""

from datetime import date

import pytest

from netrel.errors import InputError
from netrel.probabilities.breaklog.dates import day_of, read_dates


def days(*cells, order=None, **options):
    found = read_dates(cells, order, lambda row: f"line {row + 2}", **options)
    return [moment and day_of(moment.year) for moment in found]


SPELLINGS = (
    "2004-03-25|2004/3/25|2004.03.25|2004-03-25T23:59:00Z|2004/03/25 15:15:00+00|"
    "2004-03-25 01:02:03.456-05:00|"
    "20040325|20040325134500|20040325T134500|20040325.0|25/03/2004|3/25/2004 1:30 PM|3/25/04 13:30|25.3.2004|"
    "25. 3. 2004|25-Mar-04|25MAR2004:13:00:00|March 25, 2004|Thu, 25 Mar 2004 10:00:00 GMT|25th March 2004|"
    "Thu Mar 25 10:00:00 UTC 2004|Thursday, March 25, 2004|2004-Mar-25|25. März 2004|25 de marzo de 2004|"
    "25 mars 2004|2004年3月25日|2004년 3월 25일|38071|38071.9|38071,5|38,071|1080172800000|1080172800000.0|"
    "1080259199999|1080172800|1080172800000000000|/Date(1080172800000)/|'2004-03-25"
)


@pytest.mark.parametrize("cell", SPELLINGS.split("|"))
def test_the_usual_spellings(cell):
    assert days(cell) == [date(2004, 3, 25)]


@pytest.mark.parametrize(
    ("cell", "start"),
    [
        ("2004", 1),
        ("2004.0", 1),
        ("2004-03", 3),
        ("03/2004", 3),
        ("3.2004", 3),
        ("Mar 2004", 3),
        ("200403", 3),
    ],
)
def test_a_month_or_a_year_is_no_day(cell, start):
    (found,) = read_dates([cell], None, str)
    assert (day_of(found.year), found.is_a_day) == (date(2004, start, 1), False)


@pytest.mark.parametrize(
    "cell", ["unknown", "0", "9999", "85", "2004-02-30", "13/13/2004", "1e999", "1/2", "-"]
)
def test_what_is_no_date(cell):
    assert days(cell, None) == [None, None]


def test_other_cells_tell_what_a_number_counts():
    assert days("-315619200000", "1080172800000", "86400000000")[::2] == [date(1960, 1, 1), date(1972, 9, 27)]
    assert days("2000", "38071", "38072")[0] == date(1905, 6, 22)


def test_one_date_settles_the_order_of_all():
    assert days("03/04/2005", "13/04/2005")[0] == date(2005, 4, 3)
    assert days("03/04/2005", "04/13/2005")[0] == date(2005, 3, 4)
    assert days("03.04.2005", "05.06.2005")[0] == date(2005, 4, 3)
    assert days("04/04/2005", "2005-01-02")[0] == date(2005, 4, 4)
    assert days("98/04/03", "05/04/03")[1] == date(2005, 4, 3)


def test_an_order_that_nothing_settles_is_refused_with_the_way_to():
    with pytest.raises(InputError, match=r"line 3.*3 April 2005 or 4 March 2005.*--date-order dmy"):
        days("01/01/2005", "03/04/2005")
    with pytest.raises(InputError, match="--date-order ymd"):
        days("15/04/03", "16/04/25", "17/05/05", "17/05/31", "18/01/01")
    assert days("03/04/2005", order="mdy") == [date(2005, 3, 4)]
    assert days("03/04/2005", year_will_do=True) == [date(2005, 1, 1)]


def test_dates_in_both_orders_are_refused():
    with pytest.raises(InputError, match=r"line 4: the date '04/13/2005' has the month first"):
        days("13/04/2005", "14/04/2005", "04/13/2005")
    assert days("13/04/2005", "04/13/2005", year_will_do=True) == [date(2005, 4, 13)] * 2
