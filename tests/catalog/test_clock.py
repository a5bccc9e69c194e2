import datetime as dt

import pytest

from portal.catalog.saving import save
from portal.core.errors import BadInputError
from portal.formats.record import Record


def test_saving_goes_by_the_clock_that_it_is_given(db):
    record = Record(title="Gold", classified_until=dt.date(2090, 5, 2))

    def publish(day):
        noon = dt.datetime(2090, 5, day, 12).astimezone()
        return save(db, record, by="test", status="published", clock=lambda: noon)

    with pytest.raises(BadInputError, match="classified until"):
        publish(1)
    assert publish(2).first_published == dt.date(2090, 5, 2)
