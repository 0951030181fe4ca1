"""Count the notes and marks of a MusicXML file, and compare the counts of two files.

This module uses only the standard library, so that a fault in rtedit's reader cannot hide itself.
A key holds what is written and when. It leaves out fonts, placement, page coordinates and the
numbers that pair the ends of spanners. Indices count from 0 and times are in whole notes.
"""

import re
import zipfile
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from fractions import Fraction
from typing import NamedTuple
from xml.etree import ElementTree

# Some files round their durations, so times that are this close count as equal.
ROUNDING = Fraction(1, 256)

_MEANINGFUL_ATTRIBUTES = ("type", "size", "direction", "times", "long")
# Spelling out a default changes nothing on the page.
_DEFAULT_ATTRIBUTES = {
    ("octave-shift", "size"): "8",
    ("repeat", "times"): "2",
    ("tremolo", "type"): "single",
    ("mordent", "long"): "no",
    ("inverted-mordent", "long"): "no",
}
_DEFAULT_CLEF_LINES = {"G": "2", "F": "4", "C": "3"}
# The type of these only says which way up they are drawn, which follows from their placement.
_TURNED_TO_FIT = ("fermata", "strong-accent")
_ACCIDENTAL_FLAGS = ("cautionary", "editorial", "parentheses", "bracket")


class Note(NamedTuple):
    """The pitch is (step, alter, octave), or ("unpitched", display step, display octave)."""

    part: int
    staff: int
    bar: int
    time: Fraction
    pitch: tuple

    # Notes are one kind beside the kinds of marks, so that a single tally serves both.
    kind = "note"

    def __str__(self):
        pitch = " ".join(map(str, self.pitch))
        return f"note {pitch}, part {self.part} staff {self.staff} bar {self.bar} at {self.time}"


class Mark(NamedTuple):
    """The bar is None for a mark of a whole part, and so is the part for one of the whole score."""

    kind: str
    part: int | None
    bar: int | None
    time: Fraction
    value: str

    def __str__(self):
        part = "" if self.part is None else f", part {self.part}"
        bar = "" if self.bar is None else f" bar {self.bar} at {self.time}"
        return f"{self.kind} {self.value!r}{part}{bar}"


class Census(NamedTuple):
    notes: Counter[Note]
    marks: Counter[Mark]


class Tally(NamedTuple):
    """This tells what became of the notes, or of the marks, of a file."""

    totals: Counter[str]
    lost: Counter
    added: Counter

    @property
    def total(self):
        return self.totals.total()

    @property
    def kept(self):
        return self.total - self.lost.total()

    def by_kind(self):
        """Give (kept, total, added) for each kind."""
        lost, added = _kinds(self.lost), _kinds(self.added)
        return {
            kind: (self.totals[kind] - lost[kind], self.totals[kind], added[kind])
            for kind in sorted({*self.totals, *added})
        }


class Comparison(NamedTuple):
    notes: Tally
    marks: Tally

    def differences(self):
        """Yield a line for each note or mark that was lost or added, kind by kind."""
        for tally in self:
            for verb, keys in (("lost", tally.lost), ("added", tally.added)):
                for key in sorted(keys.elements(), key=lambda key: key.kind):
                    yield f"{verb} {key}"


def census(path):
    """Count the notes and marks of a partwise .xml, .musicxml or .mxl file."""
    score = _root(path)
    if score.tag != "score-partwise":
        raise ValueError(f"{path} holds {score.tag}, not score-partwise")
    found = Census(Counter(), Counter())
    for kind, part, value in _score_marks(score):
        found.marks[Mark(kind, part, None, Fraction(0), value)] += 1
    for index, part in enumerate(score.iterfind("part")):
        _count_part(part, index, found)
    return found


def compare(before, after):
    """Tell what `after` kept, lost and added. Whatever moved is both lost and added."""
    return Comparison(_tally(before.notes, after.notes), _tally(before.marks, after.marks))


def _tally(before, after):
    times = defaultdict(lambda: ([], []))
    for side, keys in enumerate((before, after)):
        for key in keys.elements():
            times[key._replace(time=None)][side].append(key.time)
    lost, added = Counter(), Counter()
    for key, (old, new) in times.items():
        # Working from one end pairs as many as can be paired; taking the nearest first does not.
        old.sort(reverse=True)
        new.sort(reverse=True)
        while old or new:
            if old and new and abs(old[-1] - new[-1]) <= ROUNDING:
                del old[-1], new[-1]
            elif old and (not new or old[-1] < new[-1]):
                lost[key._replace(time=old.pop())] += 1
            else:
                added[key._replace(time=new.pop())] += 1
    return Tally(_kinds(before), lost, added)


def _kinds(keys):
    return Counter(key.kind for key in keys.elements())


def _root(path):
    if not zipfile.is_zipfile(path):
        return ElementTree.parse(path).getroot()
    with zipfile.ZipFile(path) as archive:
        container = ElementTree.fromstring(archive.read("META-INF/container.xml"))
        name = container.find(".//{*}rootfile").get("full-path")
        return ElementTree.fromstring(archive.read(name))


def _score_marks(score):
    """Yield (kind, part, value). An empty text is no mark, since the schema demands some."""
    for path in ("credit/credit-words", "identification/rights", "identification/creator"):
        for element in score.iterfind(path):
            if _text(element):
                yield element.tag, None, _described(element)
    part, open_groups = 0, {}
    for entry in score.iterfind("part-list/*"):
        if entry.tag == "score-part":
            for path in ("part-name", "part-abbreviation", "midi-instrument/midi-program"):
                yield from ((e.tag, part, _text(e)) for e in entry.iterfind(path) if _text(e))
            part += 1
        elif entry.get("type") == "start":
            open_groups[entry.get("number", "1")] = part, _field(entry, "group-symbol", "none")
        elif group := open_groups.pop(entry.get("number", "1"), None):
            yield from _group_marks(*group, part)
    for group in open_groups.values():
        yield from _group_marks(*group, part)


def _group_marks(first, symbol, end):
    if symbol != "none":
        yield "group-symbol", first, f"{symbol} to part {end - 1}"


class _Head(NamedTuple):
    """Its onset and end are measured from the start of the part, since ties cross bar lines."""

    note: Note
    onset: Fraction
    end: Fraction
    ties: set[str]


def _count_part(part, index, found):
    heads, bar_start = [], Fraction(0)
    for bar, (timed, length) in enumerate(_timed_bars(part)):
        for element, time, duration in timed:
            for kind, value in _marks_of(element):
                found.marks[Mark(kind, index, bar, time, value)] += 1
            if element.tag == "note" and (pitch := _pitch(element)):
                note = Note(index, int(_field(element, "staff", "1")), bar, time, pitch)
                ties = (*element.iterfind("tie"), *element.iterfind("notations/tied"))
                onset = bar_start + time
                heads.append(_Head(note, onset, onset + duration, {t.get("type") for t in ties}))
        bar_start += length
    found.notes.update(_attacks(heads))


def _timed_bars(part):
    """Yield each bar's children as (element, time, duration), with the length that they fill."""
    division = Fraction(1, 4)
    for measure in part.iterfind("measure"):
        timed, closing, inside_chords = [], [], _inside_chords(measure)
        now = onset = length = figures_held = Fraction(0)
        for element in measure:
            if element.tag == "attributes" and (divisions := _field(element, "divisions")):
                division = 1 / (4 * Fraction(divisions))
            duration = division * Fraction(_field(element, "duration", "0"))
            time = onset if element in inside_chords else now
            match element.tag:
                case "note":
                    if element.find("grace") is not None:
                        duration = Fraction(0)
                    if element.find("chord") is None:
                        onset, now = now, now + duration
                    time, figures_held = onset, Fraction(0)
                case "backup":
                    now = max(now - duration, Fraction(0))
                case "forward":
                    now += duration
                case "direction" | "harmony":
                    time += division * Fraction(_field(element, "offset", "0"))
                case "figured-bass":
                    # Figures that change under one note all come before it, each with its length.
                    time, figures_held = time + figures_held, figures_held + duration
                case "print":
                    time = Fraction(0)
                case "barline" if element.get("location") == "left":
                    time = Fraction(0)
                case "barline" if element.get("location", "right") == "right":
                    # The last voice may stop short, so this waits for the bar's full length.
                    closing.append(element)
                    continue
            timed.append((element, time, duration))
            length = max(length, now)
        yield [*timed, *((element, length, 0) for element in closing)], length


def _inside_chords(measure):
    """Find what stands between the notes of a chord, and so belongs at that chord's time."""
    inside, since_note = set(), []
    for element in measure:
        if element.tag == "note":
            if element.find("chord") is not None:
                inside.update(since_note)
            since_note = []
        else:
            since_note.append(element)
    return inside


def _pitch(note):
    if (pitch := note.find("pitch")) is not None:
        alter = Fraction(_field(pitch, "alter", "0"))
        return _field(pitch, "step"), alter, int(_field(pitch, "octave"))
    if (place := note.find("unpitched")) is not None:
        # With no position, a note is drawn on the middle line, which is B4 in a percussion clef.
        step, octave = _field(place, "display-step", "B"), _field(place, "display-octave", "4")
        return "unpitched", step, int(octave)
    return None


def _attacks(heads):
    """Yield every note but those that stop a tie which a note just before them started."""
    starts = defaultdict(list)
    for head in sorted(heads, key=_end):
        if head.ties & {"start", "continue"}:
            starts[head.note.pitch].append(head)
    for head in heads:
        if not (head.ties & {"stop", "continue"} and _take_start(head, starts[head.note.pitch])):
            yield head.note


def _take_start(head, starts):
    """Use up the start that leads to this note, so that one start never serves two unisons."""
    first = bisect_left(starts, head.onset - ROUNDING, key=_end)
    for index in range(first, bisect_right(starts, head.onset + ROUNDING, key=_end)):
        # A grace note ends where it begins, but is not tied to itself.
        if starts[index] is not head:
            del starts[index]
            return True
    return False


def _end(head):
    return head.end


def _marks_of(element):
    """Yield (kind, value) for each mark in one child of a measure."""
    match element.tag:
        case "note":
            yield from _note_marks(element)
        case "direction":
            yield from ((e.tag, _described(e)) for e in element.iterfind("direction-type/*"))
        case "harmony" | "figured-bass":
            content = (e for e in element if e.tag not in ("offset", "staff", "duration"))
            yield element.tag, _children(content)
        case "attributes":
            yield from _staff_marks(element)
        case "barline":
            yield from _barline_marks(element)
        case "print":
            yield from ((k, "") for k in ("new-system", "new-page") if element.get(k) == "yes")


def _note_marks(note):
    for notation in note.iterfind("notations/*"):
        if notation.tag in ("articulations", "ornaments", "technical"):
            yield from ((each.tag, _described(each)) for each in notation)
        elif notation.tag not in ("tied", "tuplet"):
            yield notation.tag, _described(notation)
    for lyric in note.iterfind("lyric"):
        yield "lyric", _lyric(lyric)
    if (shape := _field(note, "notehead", "normal")) != "normal":
        yield "notehead", shape
    for accidental in note.iterfind("accidental"):
        if flags := [flag for flag in _ACCIDENTAL_FLAGS if accidental.get(flag) == "yes"]:
            yield "accidental", _joined(_text(accidental), *flags)


def _lyric(lyric):
    words, syllabic = [lyric.get("number", "1")], "single"
    for each in lyric:
        if each.tag == "syllabic":
            syllabic = _text(each)
        elif each.tag == "text" and _text(each):
            words += syllabic, _text(each)
            syllabic = "single"
        elif each.tag == "extend":
            words.append(f"extend({each.get('type', 'start')})")
    return _joined(*words)


def _staff_marks(attributes):
    for each in attributes:
        match each.tag:
            case "clef":
                sign = _field(each, "sign")
                line = _field(each, "line", _DEFAULT_CLEF_LINES.get(sign, ""))
                value = _joined(sign, line, _children(each.iterfind("clef-octave-change")))
            case "key":
                steps = (e for e in each if e.tag in ("key-step", "key-alter"))
                value = _field(each, "fifths") or _children(steps)
            case "time" if each.get("symbol", "normal") != "normal":
                value = each.get("symbol")
            case "time" if each.find("senza-misura") is not None:
                value = "open"
            case "time" if len(each.findall("beat-type")) > 1:
                value = _children(e for e in each if e.tag in ("beats", "beat-type"))
            case "transpose":
                value = _children(each)
            case _:
                continue
        # A clef with no number is the first staff's, while the others then apply to every staff.
        staff = each.get("number", "1" if each.tag == "clef" else "")
        yield each.tag, _joined(staff and f"staff {staff}:", value)


def _barline_marks(barline):
    for each in barline:
        if each.tag == "ending":
            # This number names the passes, and the label mostly just repeats it.
            passes, label = re.findall(r"\d+", each.get("number", "")), _text(each)
            if re.findall(r"\w+", label) == passes:
                label = ""
            yield "ending", _joined(each.get("type"), ",".join(passes), label)
        elif (each.tag, _text(each)) != ("bar-style", "regular"):
            yield each.tag, _described(each)


def _described(element):
    """Say what an element means, from its telling attributes, its text and its children."""
    tag, text = element.tag, _text(element)
    attributes = (
        value if name == "type" else f"{name}={value}"
        for name in (() if tag in _TURNED_TO_FIT else _MEANINGFUL_ATTRIBUTES)
        if (value := element.get(name)) and value != _DEFAULT_ATTRIBUTES.get((tag, name))
    )
    if (tag, text) == ("fermata", "normal"):
        text = ""
    return _joined(*attributes, text, _children(element))


def _children(elements):
    words = []
    for each in elements:
        inside = _described(each)
        # An alteration or a shift of nothing may as well be left out.
        is_shift = each.tag.endswith(("-alter", "octave-change")) and each.tag != "key-alter"
        if not (inside == "0" and (is_shift or each.tag == "diatonic")):
            words.append(f"{each.tag}({inside})" if inside else each.tag)
    return _joined(*words)


def _joined(*words):
    return " ".join(filter(None, words))


def _text(element):
    return (element.text or "").strip()


def _field(element, name, default=""):
    return element.findtext(name, "").strip() or default
