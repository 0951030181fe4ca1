"""Barlines that the source gives: by a section header, by a group for each bar, or by its items."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import cycle

from rtedit._progress import tracked
from rtedit.generate.bol.polymetry import Fields
from rtedit.rhythm.bar_marks import Barline
from rtedit.rhythm.barring import barred, silent_bar, unbarred
from rtedit.rhythm.score import Bar, Score, Tempo, Voice, blank_like, duration_of, tempo_map
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.sounding import voice_events
from rtedit.rhythm.tree import Group, Node, Rest
from rtedit.scoring.lanes import clef_for
from rtedit.scoring.nesting import Block, grouped, voices_of
from rtedit.search.restyle import spelled

_SHORTEST_USUAL_BAR, _LONGEST_BAR = Fraction(3, 2), 12
"""In beats."""
_FEWEST_MEASURES = 3


def measures_of(root: Fields) -> list[Fields]:
    """The groups of an item that has one for each bar, as imported scores do. Else it is empty."""
    if len(root.runs) > 1:
        return []
    items = [item for item in root.runs[0].items if item.length]
    groups = [item for item in items if isinstance(item, Fields) and not item.in_turn]
    if len(groups) < max(len(items), _FEWEST_MEASURES):
        return []
    lengths = Counter(group.length for group in groups)
    usual, count = lengths.most_common(1)[0]
    is_regular = 2 * count > len(groups) and usual >= _SHORTEST_USUAL_BAR
    return groups if is_regular and max(lengths) <= _LONGEST_BAR else []


def voices_in_measures(
    measures: Sequence[Block], closing_graces: tuple[Sound, ...]
) -> tuple[Voice, ...]:
    """Voices that have one bar for each block."""
    staves: list[list[Bar]] = [[] for _ in range(max(len(block.lanes) for block in measures))]
    for block in tracked(measures):
        bars = [_bar(node) for (node,) in grouped(block).lanes]
        bars += [blank_like(bars[0], [Rest(1)])] * (len(staves) - len(bars))
        for staff, bar in zip(staves, bars, strict=True):
            staff.append(bar)
    staves[0][-1] = replace(staves[0][-1], closing_graces=closing_graces)
    return tuple(map(_voice, staves))


def _bar(node: Node) -> Bar:
    """A bar of one node, which is weighed in whole notes. No barline is drawn through a group."""
    group = node if isinstance(node, Group) else Group(node.weight, (node,))
    return voices_of(Block(Fraction(node.weight), ((group,),)))[0].bars[0]


def in_sections(voices: tuple[Voice, ...], sections: Sequence[int]) -> tuple[Voice, ...]:
    """The voices in bars of so many beats, which repeat. A rest fills the last bar."""
    moulds: list[Bar] = []
    beats, left = cycle(sections), duration_of(voices[0].bars)
    while left > 0:
        moulds.append(silent_bar(Signature((next(beats),), 4)))
        left -= moulds[-1].duration
    if [bar.signature for bar in voices[0].bars] == [bar.signature for bar in moulds]:
        return voices
    rebarred = []
    for voice in voices:
        leaves, closing_graces = unbarred(voice)
        rebarred.append(spelled(replace(voice, bars=barred(leaves, moulds, closing_graces))))
    return tuple(rebarred)


def joined(passages: Sequence[Score]) -> Score:
    """The scores one after another, with a double bar between them."""
    if len(passages) == 1:
        return passages[0]
    staves: list[list[Bar]] = [[] for _ in range(max(len(each.voices) for each in passages))]
    tempos: list[Tempo] = []
    time = Fraction(0)
    for passage in tracked(passages):
        model = passage.voices[0].bars
        silence = tuple(blank_like(bar, [Rest(1)]) for bar in model)
        for index, staff in enumerate(staves):
            if staff:
                staff[-1] = replace(staff[-1], marks=(Barline("light-light"),))
            staff += passage.voices[index].bars if index < len(passage.voices) else silence
        for tempo in tempo_map(passage):
            if not tempos or tempos[-1].per_minute != tempo.per_minute:
                tempos.append(replace(tempo, onset=time + tempo.onset))
        time += duration_of(model)
    has_tempos = any(passage.tempos for passage in passages)
    return Score(tuple(map(_voice, staves)), tempos=tuple(tempos) if has_tempos else ())


def _voice(bars: list[Bar]) -> Voice:
    voice = Voice(tuple(bars))
    return replace(voice, clef=clef_for(event.sound for event in voice_events(voice)))
