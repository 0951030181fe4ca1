"""What the Rules tab tells the ranked tree's view, kept apart so that neither loads the other."""

from typing import NamedTuple

from rtedit.terms.rewriting import RewriteRule


class RuleUse(NamedTuple):
    """A `rule` that the user has chosen, and whether it is applied from right to left.

    `largest_prime` limits the number of children of any node that the rule makes.
    """

    rule: RewriteRule
    backwards: bool
    largest_prime: int
