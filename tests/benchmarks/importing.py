"""How many of the corpus's MusicXML scores open with every attack where music21 finds it."""

from rtedit import RteditError
from tests.benchmarks import corpus
from tests.support.files import opened
from tests.support.outside import attacks_of, music21_attacks


def run():
    paths = corpus.works(120, (".mxl", ".xml", ".musicxml"))
    results = corpus.on_all_cores(compare, paths)
    wrong = [(path, *each) for path, each in zip(paths, results, strict=True) if each]
    share = 1 - len(wrong) / len(paths)
    yield "every attack exact", f"{share:.1%} of {len(paths)} scores", share >= 0.99
    for path, difference, _ in wrong:
        yield f"differs in {path.relative_to(corpus.ROOT)}", difference, None
    silent = sum(not was_told for *_, was_told in wrong)
    yield "differences with no remark", silent, silent == 0


def compare(path):
    """None if the readers agree; else where they part, and whether rtedit told of a bar."""
    remarks = []
    try:
        ours = attacks_of(opened(path, remarks))
    except RteditError as error:
        return str(error), True
    theirs = music21_attacks(path)
    if ours == theirs:
        return None
    parting = next(
        (min(pair) for pair in zip(ours, theirs, strict=False) if pair[0] != pair[1]), None
    )
    difference = f"{len(ours)} attacks against {len(theirs)}, from {parting and parting[0]}"
    return difference, any("bar " in remark for remark in remarks)
