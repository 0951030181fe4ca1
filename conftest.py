"""Gives the examples in rtedit's docstrings the few names that nearly all of them use."""

from fractions import Fraction

import pytest

import rtedit


@pytest.fixture(autouse=True, scope="session")
def names_for_examples(doctest_namespace):
    doctest_namespace.update(
        rtedit=rtedit, Fraction=Fraction, parse=rtedit.parse, tree_text=rtedit.tree_text
    )
