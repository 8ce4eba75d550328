import pickle

import pytest

import bayesinc as bi
from bayesinc.notices import Notice
from bayesinc.wording import COMMAND_LINE, LIBRARY, Command, Option, worded_for


def test_one_error_is_worded_for_each_front():
    with pytest.raises(bi.InputError) as refusal:
        bi.Assay(mdri=130)
    error = pickle.loads(pickle.dumps(refusal.value))
    with worded_for(LIBRARY):
        assert str(error).startswith("`mdri`: 130 has no unit")
    with worded_for(COMMAND_LINE):
        assert str(error).startswith("--mdri: 130 has no unit")


def test_a_stored_warning_keeps_its_parts():
    text = f"Give {Option('column', 'HIV {status}', 'hiv')} or {Option('pool', True)} to {Command('fit')}."
    notice = Notice.from_record(Notice("code", text).to_record())
    assert notice.text.worded(LIBRARY) == 'Give column={"hiv": "HIV {status}"} or pool=True to `bayesinc.fit`.'
    assert [fix.name for fix in notice.fixes] == ["column", "pool"]
    assert notice.text.worded(COMMAND_LINE).replace('"', "'").startswith("Give --column 'hiv=HIV {status}' or --pool ")
