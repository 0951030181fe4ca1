"""Writes scores, bars and nodes as tree text that OpenMusic reads. It holds only rhythm."""

from collections.abc import Iterator, Sequence

from rtedit._errors import Warn
from rtedit._progress import tracked
from rtedit.formats.lost_marks import add_lost_metres, report_lost_marks
from rtedit.rhythm.score import Bar, Score, Voice, is_polytempo, signature_of_length
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import PLAIN_SOUND, Sound
from rtedit.rhythm.sounding import events
from rtedit.rhythm.tempo_marks import have_different_tempos
from rtedit.rhythm.tree import Group, Leaf, Node, Rest, Tie, reduce_weights
from rtedit.rhythm.warning_list import Losses


def write(score: Score, warn: Warn) -> bytes:
    """Return a score as a .rt file, and warn of all that tree text cannot hold."""
    names = (score.title, score.subtitle, score.composer, *(voice.name for voice in score.voices))
    lost = {
        "pitches, labels or velocities": any(event.sound != PLAIN_SOUND for event in events(score)),
        "tempos": score.tempos or is_polytempo(score),
        "names": any(names),
        "rights": score.rights,
    }
    if any(lost.values()):
        missing = ", and no ".join(what for what, present in lost.items() if present)
        warn(f"tree text holds no {missing}; save as .rtedit to keep them")
    if any(bar.length for voice in score.voices for bar in voice.bars):
        warn("tree text has no incomplete bars; each is given a signature of its own length")
    if have_different_tempos(score):
        warn(
            "without their own tempos the voices no longer sound together as they did; "
            "--common-tempo rewrites them in one"
        )
    losses = Losses()
    add_lost_metres(score, losses)
    report_lost_marks(score, "tree text", lambda _: False, warn, losses)
    return score_text(score).encode()


def score_text(score: Score) -> str:
    """Return the tree text of a score, with one `(? (BAR…))` for each voice and a bar to a line."""
    return "".join(map(_voice_text, score.voices))


def _voice_text(voice: Voice) -> str:
    bars = "\n    ".join(bar_text(bar) for bar in tracked(voice.bars))
    return f"(? ({bars}))\n"


def bar_text(bar: Bar, signature: Signature | None = None) -> str:
    """Return a bar as OpenMusic reads it, with a plain signature that is true to its length.

    A `signature` that is given is written as it is, even one such as 2/4+3/8 that only rtedit
    reads.

    >>> bar_text(parse("(3+2/8 (0 2 1.0 -2))").voices[0].bars[0])
    '(((3 2) 8) (0 2 1.0 -2))'
    """
    words = [*_words(bar.children), *_grace_words(bar.closing_graces)]
    if signature and signature.terms:  # Only signatures such as 2/4+3/8 and 2.5/4 have terms.
        head = str(signature)
    else:
        head = _signature_text(signature or signature_of_length(bar))
    return f"({head} ({' '.join(words)}))"


def _signature_text(signature: Signature) -> str:
    if len(signature.counts) == 1 or signature.terms:
        return f"({signature.numerator} {signature.denominator})"
    return f"(({' '.join(map(str, signature.counts))}) {signature.denominator})"


def nodes_text(nodes: Sequence[Node]) -> str:
    """Return the tree text of siblings, with no brackets around them."""
    return " ".join(_words(nodes))


def _words(nodes: Sequence[Node]) -> Iterator[str]:
    # A tie is written as a whole number and ".0", so its weight cannot be a fraction.
    if any(isinstance(node, Tie) and node.weight.denominator > 1 for node in nodes):
        nodes = reduce_weights(nodes)
    for node in nodes:
        if isinstance(node, Group):
            yield f"({node.weight} ({nodes_text(node.children)}))"
        else:
            yield from _grace_words(node.graces)
            yield _leaf_text(node)


def _leaf_text(leaf: Leaf) -> str:
    if isinstance(leaf, Rest):
        return f"-{leaf.weight}"
    return f"{leaf.weight}.0" if isinstance(leaf, Tie) else str(leaf.weight)


def _grace_words(graces: Sequence[Sound]) -> list[str]:
    """Return `0` for one grace note, and a group of weight 0 for several."""
    return ["0"] * len(graces) if len(graces) < 2 else [f"(0 ({' '.join('1' * len(graces))}))"]
