"""Compares the notes that rtedit reads from kern and MEI files with those that Verovio reads.

    python -m tests.benchmarks.verovio_notes FILE...

A note is its bar, its onset in the bar and its MIDI key. Grace notes, and notes that a tie only
continues, are left out on both sides. Of several movements, the first is read.
"""

import sys
from bisect import bisect_right
from collections import Counter
from pathlib import Path

import verovio
from lxml import etree

from rtedit import RteditError, events
from rtedit._errors import ignore_warnings
from rtedit._files import decode
from rtedit.formats.table import read_score
from rtedit.rhythm.score import barlines_of, longest_of

ID = "{http://www.w3.org/XML/1998/namespace}id"


def our_notes(path):
    score = read_score(path, ignore_warnings)
    barlines, notes = barlines_of(longest_of(score.voices).bars), Counter()
    for event in events(score):
        bar = bisect_right(barlines, event.onset) - 1
        for pitch in event.sound.pitches if event.duration else ():
            notes[
                bar + 1, round(float(4 * (event.onset - barlines[bar])), 3), round(pitch.midi)
            ] += 1
    return notes


def verovio_notes(path):
    verovio.enableLog(verovio.LOG_OFF)
    toolkit = verovio.toolkit()
    toolkit.setOptions({"breaks": "none", "expandNever": True})
    text = decode(path.read_bytes())
    if not toolkit.loadData(text[text.find("<mei") :] if path.suffix == ".mei" else text):
        return Counter()
    root = etree.fromstring(toolkit.getMEI().encode())
    # Verovio times the notes as it would play them, so what it plays early or late is taken out.
    for each in root.xpath("//*[@grace or local-name() = 'graceGrp' or local-name() = 'arpeg']"):
        each.getparent().remove(each)
    known = {each.get(ID) for each in root.iter("{*}note", "{*}chord")}
    ties = (tie for tie in root.iter("{*}tie") if tie.get("startid", "").lstrip("#") in known)
    ends, silent = {tie.get("endid", "").lstrip("#") for tie in ties}, set()
    for each in root.iter("{*}note", "{*}chord"):
        if each.get(ID) in ends or {"m", "t"} & {*each.get("tie", "")}:
            silent |= {note.get(ID) for note in each.iter("{*}note")}
    toolkit.loadData(etree.tostring(root, encoding="unicode"))
    semitones = transpositions(root)
    notes, bar, start = Counter(), 0, 0
    for moment in toolkit.renderToTimemap({"includeMeasures": True}):
        if "measureOn" in moment:
            bar, start = bar + 1, moment["qstamp"]
        for name in set(moment.get("on", ())) - silent:
            key = toolkit.getMIDIValuesForElement(name).get("pitch", 0) + semitones.get(name, 0)
            notes[bar, round(moment["qstamp"] - start, 3), key] += 1
    return notes


def transpositions(root):
    """How far each note sounds from the written pitch, which is the one that Verovio reports."""
    by_staff, by_note = {}, {}
    for each in root.iter("{*}staffDef", "{*}staff"):
        if each.get("trans.semi"):
            by_staff[each.get("n")] = int(each.get("trans.semi"))
        by_note |= {note.get(ID): by_staff.get(each.get("n"), 0) for note in each.iter("{*}note")}
    return by_note


def main(paths):
    same = total = equal = 0
    for path in paths:
        theirs = verovio_notes(path)
        try:
            ours = our_notes(path)
        except RteditError as error:
            ours = Counter()
            print(error)
        same, total = same + (ours & theirs).total(), total + theirs.total()
        equal += ours == theirs
        if ours != theirs:
            only_ours, only_theirs = ours - theirs, theirs - ours
            print(f"{path.name}: {theirs.total()} notes", flush=True)
            print(f"  {only_ours.total()} only here: {sorted(only_ours)[:5]}")
            print(f"  {only_theirs.total()} only in Verovio: {sorted(only_theirs)[:5]}")
    print(f"{same} of Verovio's {total} notes are the same; {equal} of {len(paths)} files wholly")


if __name__ == "__main__":
    main([Path(name) for name in sys.argv[1:]])
