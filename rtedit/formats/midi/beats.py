"""Chooses the beats that a file's notes are measured against: the file's, given or found ones.

The search for beats is imported only where it is used, since it needs numpy, which is slow to load.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

from rtedit._errors import RteditError, Warn, ignore_warnings
from rtedit._progress import tracked
from rtedit.formats.midi.options import MidiOptions
from rtedit.formats.midi.parsing import MidiFileNotes
from rtedit.formats.midi.placing import is_sequenced
from rtedit.formats.midi.timing import timeline_of
from rtedit.rhythm.signature import Signature
from rtedit.transcription.beat_edits import with_bars_marked
from rtedit.transcription.beat_files import Beat
from rtedit.transcription.beat_summary import summarise_beats
from rtedit.transcription.keystrokes import Keystroke, struck_together
from rtedit.transcription.metres import even_metre
from rtedit.transcription.timeline import PerformanceTimeline, from_beats, steady_timeline

_MOST_BEATS_UNCOVERED = 8
"""Notes that lie more beats than this before or after the given beats earn a warning."""
_FEWEST_SEQUENCED_NOTES = 3
"""A stream with fewer notes than this may lie on a grid by chance."""
_FEWEST_CHORDS = 5
"""Fewer chords than this fit many tempos, and the file's own is as good as any."""
_CHORDS_THAT_SHOW_A_CLICK = 40
"""From this many chords on, a file in 4/4 at 120 keeps its tempo only if the playing follows it."""
_LEAST_EVIDENCE_FOR_DEFAULT, _LEAST_EVIDENCE_FOR_CHOSEN = -2.5, -5.0
"""The file's tempo is given up if the evidence for it, which is a logarithm, is below this.

The first is for MIDI's default, 4/4 at 120. A file that states anything else was more likely
recorded with its click on.
"""


def with_found_beats(midi: MidiFileNotes, options: MidiOptions, warn: Warn) -> MidiOptions:
    """Return the options, with the beats filled in if they are to be found from the notes.

    Beats are found if the options ask for that, or if they leave the tempo open and the file was
    played without a click. A warning then lists the results. Raise `RteditError` if the wanted
    result does not exist, or if the options ask to find beats and also give a tempo or beats.
    """
    if options.find_beats is None:
        is_settled = options.is_retimed or options.keep_tempo or options.simplicity == 0
        if is_settled or not is_played_freely(midi):
            return options
    elif options.is_retimed:
        raise RteditError("the beats cannot be found if a tempo or beats are given too")
    results, chosen = likeliest_beats(midi, options.signature), options.find_beats or 1
    if not results:
        raise RteditError("no beats can be found, since fewer than two notes follow one another")
    if chosen > len(results):
        raise RteditError(f"there is no result {chosen} for the beats; the last is {len(results)}")
    others = "; ".join(
        f"{number} for {summarise_beats(beats)}"
        for number, beats in enumerate(results, 1)
        if number != chosen
    )
    choices = f"--find-beats takes {others}; " if others else ""
    warn(
        f"the beats were found from the notes: {summarise_beats(results[chosen - 1])} "
        f"({choices}--keep-tempo keeps the file's tempo and bars)"
    )
    # The beats state their own signatures, which differ where a bar has a beat more or less.
    return replace(options, beats=results[chosen - 1], signature=None, find_beats=None)


def is_played_freely(midi: MidiFileNotes) -> bool:
    """Return whether the notes were played by hand and do not follow the file's click.

    One stream (a channel of a track) that a sequencer put on a grid is enough to rule that out.
    """
    streams = [stream for stream in midi.streams if len(stream.notes) >= _FEWEST_SEQUENCED_NOTES]
    if is_sequenced(midi) or any(
        is_sequenced(replace(midi, streams=[stream])) for stream in streams
    ):
        return False
    keystrokes, timeline = keystrokes_of(midi), midi.timeline
    chord_count = len(struck_together(keystrokes))
    if chord_count < _FEWEST_CHORDS:
        return False
    from rtedit.transcription.beat_finding.click import evidence_of_click

    default = timeline_of([], midi.ticks)
    is_default = (timeline.tempos, timeline.signatures) == (default.tempos, default.signatures)
    least_evidence = _LEAST_EVIDENCE_FOR_DEFAULT if is_default else _LEAST_EVIDENCE_FOR_CHOSEN
    if is_default and chord_count >= _CHORDS_THAT_SHOW_A_CLICK:
        least_evidence = 0
    return evidence_of_click(keystrokes, timeline) < least_evidence


def likeliest_beats(midi: MidiFileNotes, signature: Signature | None) -> list[list[Beat]]:
    """Return the few likeliest ways to count the notes, best first, in `signature` if given."""
    from rtedit.transcription.beat_finding.finding import find_beats

    return find_beats(keystrokes_of(midi), signature)


def keystrokes_of(midi: MidiFileNotes) -> list[Keystroke]:
    """Return the notes of all the streams, timed in seconds and in the order of their attacks."""
    return sorted(
        Keystroke(
            midi.seconds_at(note.onset), midi.seconds_at(note.end), round(note.key), note.velocity
        )
        for stream in midi.streams
        for note in tracked(stream.notes)
    )


def timeline_for(midi: MidiFileNotes, options: MidiOptions, warn: Warn) -> PerformanceTimeline:
    """Return the bars and tempos that the options ask for, or else those of the file.

    Raise `RteditError` if given beats lie wholly outside the performance.
    """
    stated = midi.timeline
    signature = options.signature or stated.signatures[Fraction(0)]
    if options.beats:
        ticks = [note.onset for stream in midi.streams for note in stream.notes] or [0]
        first, last = midi.seconds_at(min(ticks)), midi.seconds_at(max(ticks))
        _check_beats(options.beats, first, last, warn)
        return from_beats(_given_beats(options), signature, first)
    if options.tempo:
        return steady_timeline(options.tempo, signature)
    return stated._replace(signatures={Fraction(0): signature}) if options.signature else stated


def beats_in_use(midi: MidiFileNotes, options: MidiOptions) -> list[Beat]:
    """Return the beats of `timeline_for`, with every downbeat marked. There are at least two."""
    if options.beats:
        return with_bars_marked(_given_beats(options), midi.timeline.signatures[Fraction(0)])
    timeline = timeline_for(midi, options, ignore_warnings)
    last_tick = max((note.end for stream in midi.streams for note in stream.notes), default=0)
    end = timeline.time_at(midi.seconds_at(last_tick))
    beats, barline = [], Fraction(0)
    for bar in tracked(timeline.empty_bars(Fraction(end))):
        starts = accumulate(even_metre(bar.signature).beats, initial=Fraction(0))
        beats += [
            Beat(timeline.seconds_at(float(barline + start)), start == 0, bar.signature)
            for start in starts
            if start < bar.duration
        ]
        barline += bar.duration
    return [*beats, Beat(timeline.seconds_at(float(barline)), is_downbeat=True)]


def _given_beats(options: MidiOptions) -> list[Beat]:
    """Return the options' beats. A signature in the options overrules those of the beats."""
    return [beat._replace(signature=options.signature or beat.signature) for beat in options.beats]


def _check_beats(beats: Sequence[Beat], first_note: float, last_note: float, warn: Warn) -> None:
    """Refuse beats that miss the notes altogether, and warn of those that cover only a part.

    Such beats are in the wrong unit, or belong to another recording. The notes' times are seconds.
    """
    start, end = beats[0].seconds, beats[-1].seconds
    beat_seconds = (end - start) / max(len(beats) - 1, 1)
    spans = (
        f"the beats run from {start:g} to {end:g} seconds, "
        f"but the notes from {first_note:g} to {last_note:g}"
    )
    if start - beat_seconds > last_note or end + beat_seconds < first_note:
        raise RteditError(f"{spans}; give this performance's beats, in seconds")
    margin = _MOST_BEATS_UNCOVERED * beat_seconds
    if first_note < start - margin or last_note > end + margin:
        warn(f"{spans}; beyond the beats, the nearest one's tempo is used")
    if start < 0:
        warn(f"the first beat is at a negative time, {start:g} seconds, before the file begins")
