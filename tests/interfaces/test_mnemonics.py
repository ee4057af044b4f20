import pytest

from exemplar.catalogue import FILTERS
from plugins.exemplar_gimp.mnemonics import with_mnemonics


@pytest.mark.parametrize("entry", FILTERS.values(), ids=list(FILTERS))
def test_no_label_takes_a_button_s_key_and_those_in_view_share_none(entry):
    fields = entry.fields("gimp")
    keys = [label.partition("_")[2][0].lower() for label in with_mnemonics([each.label for each in fields])]
    in_view = [key for key, option in zip(keys, fields, strict=True) if not option.advanced]
    assert not set(keys) & set("abmzhrcols") and len(set(in_view)) == len(in_view)
