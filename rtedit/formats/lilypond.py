"""LilyPond text, with our own beams and tuplets. Each staff keeps its own time."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from rtedit._errors import Warn
from rtedit.engraving.shapes import printable
from rtedit.notation.bar_time import bar_scale
from rtedit.notation.figures import Beam, Figure, Tuplet, WrittenBar
from rtedit.notation.notate import notate_voice
from rtedit.notation.values import Value, is_power_of_two, metronome_mark, power_below
from rtedit.rhythm.appearance import Clef, Ratios, Spacing
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Score, Voice, duration_of, longest_of
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Pitch, Sound
from rtedit.rhythm.timing import bars_in_time, first_leaf

_SHORTEST = Fraction(1, 1024)
_ALTERATIONS = ("eses", "eseh", "es", "eh", "", "ih", "is", "isih", "isis")
_KEYS = ["ces", "ges", "des", "aes", "ees", "bes", "f", "c", "g", "d", "a", "e", "b", "fis", "cis"]
_MIDDLE_LINES = {Clef.BASS: "d", Clef.ALTO: "c'", Clef.TENOR: "a", Clef.PERCUSSION: "c'"}
_LAYOUT = r"""  \layout {
    \context { \Score \remove "Timing_translator" }
    \context { \Staff \consists "Timing_translator" \numericTimeSignature }
    \context { \RhythmicStaff \consists "Timing_translator" \numericTimeSignature }
  }"""


def write(score: Score, warn: Warn) -> bytes:
    remarks = Remarks(len(score.voices))
    # LilyPond doubles a signature unless all the staves have equally long graces after it.
    graces: dict[Fraction, int] = defaultdict(int)
    for voice in score.voices:
        for onset, bar in bars_in_time(voice):
            graces[onset] = max(graces[onset], _sixteenths(len(first_leaf(bar.tree).graces)))
    names = {"title": score.title, "composer": score.composer}
    header = "".join(f"{key} = {_string(words)} " for key, words in names.items() if words)
    lines = [
        r'\version "2.24.0"',
        f'\\paper {{ #(set-paper-size "{score.appearance.paper.lower()}") }}',
        f"\\header {{ {header}tagline = ##f }}",
        r"\score {",
        "  <<",
        *(
            line
            for index in range(len(score.voices))
            for line in _staff(score, index, graces, remarks)
        ),
        "  >>",
        _layout(score),
        "}\n",
    ]
    remarks.tell(warn)
    return "\n".join(lines).encode()


def _layout(score: Score) -> str:
    barrings = {tuple((bar.signature, bar.length) for bar in voice.bars) for voice in score.voices}
    longest = max(barrings, key=len)
    if all(barring == longest[: len(barring)] for barring in barrings):
        return (
            r"  \layout { \context { \Staff \numericTimeSignature "
            r"} \context { \RhythmicStaff \numericTimeSignature } }"
        )
    return _LAYOUT


def _staff(
    score: Score, index: int, graces: dict[Fraction, int], remarks: Remarks
) -> Iterator[str]:
    voice = score.voices[index]
    kind = "RhythmicStaff" if voice.clef == Clef.RHYTHM else "Staff"
    yield f"    \\new {kind} \\with {{ instrumentName = {_string(voice.name)} }} <<"
    if index == 0 and score.tempos:
        yield f"      {{ {' '.join(_tempos(score, graces[Fraction(0)]))} }}"
    yield r"      \new Voice { \autoBeamOff"
    if voice.clef != Clef.RHYTHM:
        key = f" \\key {_KEYS[voice.key + 7]} \\major" * (voice.clef != Clef.PERCUSSION)
        yield f"        \\clef {voice.clef}{key}"
    if score.appearance.spacing == Spacing.PROPORTIONAL:
        yield r"        \set Score.proportionalNotationDuration = #(ly:make-moment 1/24)"
    signature = None
    bars = notate_voice(voice, score.appearance.beams_over_rests)
    for number, ((onset, bar), written) in enumerate(zip(bars_in_time(voice), bars, strict=True)):
        words = _time(bar.signature) if bar.signature != signature else []
        signature = bar.signature
        if bar.length:
            words.append(f"\\partial 1*{bar.length}")
        if lacking := graces[onset] - _sixteenths(len(written.figures[0].graces)):
            words.append(f"\\grace s16*{lacking}")
        if any(figure.value.base < _SHORTEST for figure in written.figures):
            remarks.add(
                "LilyPond has no value shorter than a 1024th; the time is exact, the value is not",
                number,
                index,
            )
        words += _bar(written, voice, score.appearance.ratios)
        yield f"        {' '.join(words)} |"
    last = duration_of(voice.bars) == duration_of(longest_of(score.voices).bars)
    yield r'        \bar "|." }' if last else "      }"
    yield "    >>"


def _tempos(score: Score, graces: int) -> Iterator[str]:
    end = duration_of(score.voices[0].bars)
    now = Fraction(0)
    for tempo in (tempo for tempo in score.tempos if tempo.onset < end):
        if tempo.onset:
            yield f"s1*{tempo.onset - now}"
        value, speed = metronome_mark(tempo)
        if speed.denominator == 1:
            yield f"\\tempo {_value(value)} = {speed}"
        else:
            yield f'\\tempo \\markup {{ \\note {{ {_value(value)} }} #UP "= {float(speed):.5g}" }}'
        if graces and not tempo.onset:
            yield f"\\grace s16*{graces}"
        now = tempo.onset


def _time(signature: Signature) -> list[str]:
    if len(signature.counts) > 1:
        return [
            f"\\compoundMeter #'(({' '.join(map(str, signature.counts))} {signature.denominator}))"
        ]
    if not is_power_of_two(signature.denominator):
        # LilyPond warns of a signature such as 3/12, so it counts in 3/8 and is told what to print.
        count, unit = signature.numerator, signature.denominator
        return [
            r"\once \override Staff.TimeSignature.stencil = #ly:text-interface::print",
            r"\once \override Staff.TimeSignature.text =",
            f"\\markup \\compound-meter #'({count} {unit})",
            f"\\time {count}/{power_below(unit)}",
            f"\\set Timing.measureLength = #(ly:make-moment {signature.duration})",
        ]
    return [f"\\time {signature}"]


def _bar(written: WrittenBar, voice: Voice, ratios: Ratios) -> Iterator[str]:
    scale = 1 if written.is_bar_rest else bar_scale(written.bar)
    if scale != 1:
        yield f"\\scaleDurations {scale} {{"
    for index, figure in enumerate(written.figures):
        yield from _graces(figure.graces, voice)
        yield from (
            _tuplet(written, tuplet, ratios) for tuplet in written.tuplets if tuplet.first == index
        )
        closing = written.bar.closing_graces if figure is written.figures[-1] else ()
        yield from _beam_counts(figure)
        yield from [r"\afterGrace"] * bool(closing)
        yield f"R1*{figure.duration}" if written.is_bar_rest else _figure(figure, voice)
        yield from [f"{{ {_grace_run(closing, voice)} }}"] if closing else []
        yield from ("}" for tuplet in written.tuplets if tuplet.last == index)
    if scale != 1:
        yield "}"


def _tuplet(written: WrittenBar, tuplet: Tuplet, ratios: Ratios) -> str:
    ratio = tuplet.ratio
    tweaks = f"\\tweak bracket-visibility ##{'t' if written.has_bracket(tuplet) else 'f'} "
    if ratios == Ratios.WITH_VALUE:
        halvings = ratio.unit.denominator.bit_length() - ratio.unit.numerator.bit_length()
        unit = f"(ly:make-duration {halvings} 0)"
        tweaks += (
            f"\\tweak text #(tuplet-number::append-note-wrapper "
            f"tuplet-number::calc-fraction-text {unit}) "
        )
    elif ratio.is_ambiguous or ratios == Ratios.ALWAYS:
        tweaks += "\\tweak text #tuplet-number::calc-fraction-text "
    return f"{tweaks}\\tuplet {ratio.actual}/{ratio.normal} {{"


def _beam_counts(figure: Figure) -> Iterator[str]:
    left = sum(beam in (Beam.CONTINUE, Beam.END, Beam.BACKWARD_HOOK) for beam in figure.beams)
    right = sum(beam in (Beam.CONTINUE, Beam.BEGIN, Beam.FORWARD_HOOK) for beam in figure.beams)
    if left and right and left != right:
        yield f"\\set stemLeftBeamCount = #{left} \\set stemRightBeamCount = #{right}"


def _figure(figure: Figure, voice: Voice) -> str:
    if figure.sound is None:
        return f"r{_value(figure.value)}"
    words = _sound(figure.sound, voice) + _value(figure.value) + "~" * figure.tied_to
    words += "[" * (figure.beams[:1] == (Beam.BEGIN,)) + "]" * (figure.beams[:1] == (Beam.END,))
    label = None if figure.tied_from else figure.sound.label
    return words + (f"_{_string(label)}" if label else "")


def _graces(sounds: tuple[Sound, ...], voice: Voice) -> Iterator[str]:
    if sounds:
        yield (
            f"\\{'grace' if len(sounds) > 1 else 'slashedGrace'} {{ {_grace_run(sounds, voice)} }}"
        )


def _grace_run(sounds: tuple[Sound, ...], voice: Voice) -> str:
    first, *others = (_sound(sound, voice) for sound in sounds)
    return f"{first}16[ {' '.join(name + '16' for name in others)}]" if others else f"{first}8"


def _sixteenths(graces: int) -> int:
    return 2 if graces == 1 else graces


def _sound(sound: Sound, voice: Voice) -> str:
    names = [_pitch(pitch) for pitch in sound.pitches] or [_MIDDLE_LINES.get(voice.clef, "b'")]
    return names[0] if len(names) == 1 else f"<{' '.join(names)}>"


def _pitch(pitch: Pitch) -> str:
    octave = "'" * (pitch.octave - 3) + "," * (3 - pitch.octave)
    return pitch.step.lower() + _ALTERATIONS[int(2 * pitch.alter) + 4] + octave


def _value(value: Value) -> str:
    base = max(value.base, _SHORTEST)
    name = {2: r"\breve", 4: r"\longa"}.get(base.numerator, str(base.denominator))
    return name + "." * value.dots + f"*{value.base / base}" * (base != value.base)


def _string(words: str) -> str:
    return '"' + printable(words).replace("\\", "\\\\").replace('"', '\\"') + '"'
