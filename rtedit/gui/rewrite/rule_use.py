"""The rule that the user has chosen, as the Rules tab sends it to the view of the ranked tree.

It has a module to itself so that neither of the two imports the other.
"""

from typing import NamedTuple

from rtedit.terms.rewriting import RewriteRule


class RuleUse(NamedTuple):
    """A `rule` that the user has chosen, and whether it is applied from right to left.

    `largest_prime` limits the number of children of any node that the rule makes.
    """

    rule: RewriteRule
    backwards: bool
    largest_prime: int
