from cedant.actuarial.triangles.methods import METHODS
from cedant.actuarial.triangles.traits import TRAITS


def test_every_method_declares_its_traits():
    assert set(TRAITS) == set(METHODS)
