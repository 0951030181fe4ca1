"""What the list of rules tells the ranked view."""

from typing import NamedTuple

from rtedit.terms.rewriting import Rule


class RuleUse(NamedTuple):
    rule: Rule
    backwards: bool
    largest_prime: int
