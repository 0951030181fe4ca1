"""What the list of rules tells the ranked view."""

from typing import NamedTuple

from rtedit.terms.rewriting import RewriteRule


class RuleUse(NamedTuple):
    rule: RewriteRule
    backwards: bool
    largest_prime: int
