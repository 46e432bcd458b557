import pytest

from geokernels._errors import InputError
from geokernels._files.losses import Losses


@pytest.fixture
def given(tmp_path):
    (path := tmp_path / "in").touch()
    return path


def test_a_loss_is_refused_with_its_cures(given):
    losses = Losses.between([given], given.with_name("out"), allow_loss=False)
    with pytest.raises(InputError, match="lose the M values: write it, or pass allow_loss"):
        losses.state("the M values", "write it")


def test_an_allowed_loss_is_named(given):
    with pytest.warns(UserWarning, match="has lost the M values"):
        Losses.between([given], given.with_name("out"), allow_loss=True).state("the M values")


def test_no_loss_is_allowed_in_place_under_any_name(given):
    (link := given.with_name("link")).hardlink_to(given)
    with pytest.raises(InputError, match="replacing the input would lose the M values"):
        Losses.between([given], link, allow_loss=True).state("the M values")
