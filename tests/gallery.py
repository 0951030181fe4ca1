"""Hard cases for the engraver.

`python -m tests.gallery FOLDER` renders them beside LilyPond's. The gallery.png that it also writes
there is the manual's picture.
"""

import shutil
import subprocess
import sys
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import cycle
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QImage, QPainter

import rtedit
from rtedit import (
    Appearance,
    Bar,
    Clef,
    Group,
    MusicFont,
    Note,
    Part,
    Pitch,
    Ratios,
    Score,
    Signature,
    Sound,
    Spacing,
    Tempo,
    Tie,
    TimeSymbol,
    Voice,
)
from rtedit import marks as m
from rtedit.engraving.pages import one_long_page
from rtedit.paint.output import image_of
from rtedit.rhythm.tree import map_leaves
from tests.support.music import marked, voice

FIVE_DEEP = "(4/4 (1 (2 (1 1 (2 (1 (2 (1 1 (2 (1 1 1)) 1)))) 1))))"
LEAPS = "C4 A5 E4 F#5 G3 D6 Bb4"


def one(tree, pitches="", clef=Clef.TREBLE, key=0, **appearance):
    own = voice(tree, pitches, clef=clef if pitches else Clef.RHYTHM, key=key)
    return Score((own,), appearance=Appearance(**appearance))


def with_pickup(own, length):
    return replace(own, bars=(replace(own.bars[0], length=length, pickup=True), *own.bars[1:]))


def tuplet(weight, ratio, *children):
    return Group(weight, tuple(Note(c) if isinstance(c, int) else c for c in children), ratio=ratio)


def linked_bar(signature, *children, levels=0):
    """A bar whose last so many nested tuplets go on in the next."""
    nodes = tuple(Note(c) if isinstance(c, int) else c for c in children)
    marks = (m.TupletOverBarline(levels),) if levels else ()
    return Bar(Signature.parse(signature), nodes, marks=marks)


def with_pitches(bars, pitches, **settings):
    sounds = cycle(Sound((Pitch.parse(word),)) for word in pitches.split())

    def pitched(leaf):
        return replace(leaf, sound=next(sounds)) if isinstance(leaf, Note) else leaf

    own = (replace(b, children=tuple(map_leaves(c, pitched) for c in b.children)) for b in bars)
    return Voice(tuple(own), clef=Clef.TREBLE, **settings)


def in_metres(text, signatures, pitches=""):
    """A voice with these signatures in turn. "open" keeps a bar's length and has no metre."""
    own = voice(text, pitches, clef=Clef.TREBLE if pitches else Clef.RHYTHM)
    bars = (
        replace(bar, time_symbol=TimeSymbol.OPEN)
        if name == "open"
        else replace(bar, signature=Signature.parse(name))
        for bar, name in zip(own.bars, signatures.split(), strict=True)
    )
    return replace(own, bars=tuple(bars))


def equation(onset, old, new):
    return Tempo(onset=Fraction(onset), equation=(Fraction(old), Fraction(new)))


def canon(speeds, repeats, **appearance):
    theme = "(4/4 (2 (1 (1 1)) 1)) (4/4 ((1 (3 1)) 1.0 (2 (1 1 1)))) (3/4 (1.0 (1 (1 1 1 1)) -1))"
    voices = (
        voice(
            theme * repeats,
            "D4 A4 G4 F4 E5 C#5 D5",
            name,
            clef=Clef.TREBLE,
            tempos=(Tempo(Fraction(n)),),
        )
        for n, name in zip(speeds, ("Flute", "Oboe", "Clarinet"), strict=True)
    )
    return Score(tuple(voices), appearance=Appearance(**appearance))


def against_a_steady_voice(**appearance):
    faster = (Tempo(gradual=True), Tempo(Fraction(150), onset=Fraction(6)))
    line = "(4/4 ((1 (1 1)) 1 (1 (1 1)) 1))"
    return Score(
        (
            voice(line * 8, "E5 G5 D5", clef=Clef.TREBLE, tempos=faster),
            voice("(4/4 (1 1 1 1))" * 5),
        ),
        appearance=Appearance(**appearance),
    )


QUINTUPLET_OVER_A_BARLINE = (
    linked_bar("2/4", 1, tuplet(1, (5, 4), 2, 2, 1), levels=1),
    linked_bar("3/4", tuplet(1, (5, 4), Tie(1), 2, 2), 2),
)
NESTED_OVER_A_BARLINE = (
    linked_bar("2/4", 1, tuplet(1, (3, 2), 2, tuplet(1, (5, 4), 2, 2, 1)), levels=2),
    linked_bar(
        "2/4", tuplet(1, (3, 2), tuplet(1, (5, 4), Tie(1), 2, 2), tuplet(2, (3, 2), 1, 1, 1)), 1
    ),
)
LONG_SEPTUPLET = (
    *[linked_bar("4/4", tuplet(1, (7, 4), *[1] * 7), levels=1)] * 7,
    linked_bar("4/4", tuplet(1, (7, 4), 4, 3)),
)
AGGREGATES = in_metres(
    "(7/8 (2 2 (3 (1 1 1)))) (7/8 (2 2 (3 (1 1 1)))) (7/8 (2 3 2)) (7/8 (1 1 1 1 1)) (5/8 (2 2 1))"
    "(7/12 (3 3 1)) (7/12 (3 3 1)) (15/16 ((5 (3 2)) 4 (6 (1 1 1)))) (1/8 (1))",
    "2+2+3/8 2/4+3/8 2/4+3/8 2/4+3/8 2.5/4 7/3/4 2/4+1/12 3+2/16+1/4+3/8 0.5/4",
    "G4 F#5 Bb4 C#4",
)
RAMPS = (
    Tempo(Fraction(60), gradual=True),
    Tempo(Fraction(120), onset=Fraction(2)),
    Tempo(Fraction(120), onset=Fraction(3), gradual=True, reaches=Fraction(50)),
    Tempo(Fraction(90), onset=Fraction(8), gradual=True),
    Tempo(Fraction(40), onset=Fraction(10)),
)

CASES = {
    "three levels": one("(4/4 (1 (1 (1 1 (2 (1 1 1)) 1)) 1))"),
    "five levels": one(FIVE_DEEP),
    "five levels, leaping": one(FIVE_DEEP, LEAPS),
    "five levels, stems down": one(FIVE_DEEP, "E5 G5 F#5 A5 D5"),
    "brackets that share an end": one(
        "(2/4 ((1 (1 1 1 1 1)) 1 1)) (2/4 (1 1 (1 (1 1 1 1 1 1 1)))) (2/4 ((1 (1 1 1)) (1 (1 1 1)) (1 (1 1 1))))"
    ),
    "sextuplets": one(
        "(3/4 ((1 (1 1 1 1 1 1)) (1 ((1 (1 1 1)) (1 (1 1 1)))) (1 ((1 (1 1)) (1 (1 1)) (1 (1 1))))))"
    ),
    "rare ratios": one("(3/4 (1 1 1 1 1)) (5/8 (1 1 1)) (7/8 (1 1 1 1 1 1 1 1)) (1/4 (14 1))"),
    "ratios with values": one(
        "(4/4 ((1 (1 1 1)) (1 (2 3)) (2 (1 1 (1 (1 1 1 1 1))))))", ratios=Ratios.WITH_VALUE
    ),
    "rests in tuplets": one(
        "(4/4 ((1 (-1 1 1)) (1 (1 -1 1)) (1 (1 -3 1)) (1 (-1 -1 1))))", "G4 C5 E4"
    ),
    "no beams over rests": one("(2/4 ((1 (1 -1 1 1)) (1 (1 -1 1))))", beams_over_rests=False),
    "hooks": one(
        "(4/4 ((1 (3 1)) (1 (1 3)) (1 (1 2 1)) (1 (7 1)))) (6/8 ((1 (3 1 2)) (1 (2 1 3))))"
    ),
    "secondary breaks": one(
        "(2/4 ((1 ((1 (1 1 1 1)) (1 (1 1 1 1)))) (1 (1 (1 (1 (1 (1 1))))))))", "A4 B4 C5 D5 E5 F5"
    ),
    "every value": one("(32/4 (4 2 1 -1)) (4/4 (64 -32 16 -8 4 -2 1 -1))"),
    "dots and flags": one("(4/4 (3 -1 7 -1 3 -1)) (2/4 ((1 (3 -1)) (1 (-7 1))))", "G4 F5 A4 E4"),
    "odd signatures": one(
        "(3/12 (1 1 1)) (4/10 (1 1.0 -1 1)) (((3 2 2) 8) (1 1 1 1 1 2)) (13/16 (13))"
    ),
    "ties in tuplets": one(
        "(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) (1 (1.0 1 1.0 1 1)))) (2/4 (1.0))", "A4 D5 F4"
    ),
    "tied chords": one(
        "(3/4 (2 1)) (3/4 (3.0 1 2.0)) (3/4 (1.0))", "C4,E4,G4 D4,F#4,A4,C5 F5,G5,Bb5"
    ),
    "seconds": one("(4/4 (1 1 (2 (3 1)))) (4/4 (1))", "F4,G4 D5,E5 C4,D4,E4,F4 B4,C5,E5 G4,A4,B4"),
    "stacked accidentals": one(
        "(4/4 (1 1 1 1))", "C#4,Eb4,G#4,Bb4 Db5,E#5,Gbb5,A##5 F4,F#4 C4,E4,G4,B4"
    ),
    "quarter-tones": one("(2/4 ((1 (1 1 1 1)) (1 (1 1 1))))", "C+5 Bd4 A#+4 Gdb4 C5 B4 Bd4"),
    "ledger lines": one("(4/4 ((1 (1 1)) 1 (1 (1 1 1 1)) 1))", "C3 F3 B6 G6 E6 C7 A5 D3,A6"),
    "sloping beams": one(
        "(4/4 ((1 (1 1)) (1 (1 1)) (1 (1 1 1 1)) (1 (1 1 1))))", "D4 E4 A5 C5 E4 G4 B4 D5 C5 F4 D5"
    ),
    "clefs and keys": Score(
        tuple(
            voice("(3/4 (1 (1 (1 1)) 1))", "C4 D#4 Bb3 F4", clef=clef, key=key)
            for clef, key in ((Clef.TREBLE, 7), (Clef.ALTO, -7), (Clef.TENOR, 5), (Clef.BASS, -4))
        )
    ),
    "grace notes": one(
        "(4/4 (0 1 (0 (1 1 1)) (1 (1 0 1)) (0 (1 1)) 2 0))", "D5 C5 F#4 G4 Bb4 A4 C6 E5"
    ),
    "labels": Score(
        (
            voice(
                "(3/4 ((1 (1 1 1)) (1 (1 1 1 1)) 1))",
                "'dha 'ge 'na 'ti 'ra 'ki 'ta 'dheene",
                clef=Clef.PERCUSSION,
            ),
        )
    ),
    "three against four against five": Score(
        tuple(voice(f"(2/4 ({'1 ' * n})) (2/4 (-1))", name=f"in {n}") for n in (3, 4, 5))
    ),
    "barlines that part": Score(
        (
            voice("(3/4 (1 (1 (1 1)) 1))" * 5, "D5 F5 A4", "Oboe", clef=Clef.TREBLE),
            voice("(5/8 (1 1 1 2))" * 6, "D3 A2 F3", "Cello", clef=Clef.BASS),
        )
    ),
    "pickup and tempos": Score(
        (
            with_pickup(
                voice("(6/8 (1)) (6/8 (2 1 3)) (6/8 (1 1 1 -3))", "G4 C5 E5", clef=Clef.TREBLE),
                Fraction(1, 8),
            ),
        ),
        tempos=(
            Tempo(Fraction(60), Fraction(3, 8)),
            Tempo(Fraction(132), Fraction(1, 8), Fraction(7, 8)),
        ),
    ),
    "proportional": one(
        "(2/4 (1 (1 (1 1 1 1 1)))) (3/8 ((2 (1 1 1)) 1))", spacing=Spacing.PROPORTIONAL
    ),
    "a bar wider than the page": one(
        f"(14/4 ({'(1 (1 1 1 1 1)) (1 (1.0 1 1)) ' * 7}))", "E4 G4 B4 A4"
    ),
    "sloping brackets": one(
        "(4/4 ((2 (1 1 1)) (2 (1 1 1 1 1)))) (4/4 ((2 (1 1 (1 (1 1 1)))) (2 (1 1 1))))",
        "C4 F4 A4 C6 A5 F5 D5 B4 C4 E4 G4 A4 B4 F4 A4 F4",
    ),
    "stemlets": one(
        "(3/4 ((1 (1 -1 1 1)) (1 (1 -1 1)) (1 (1 -2 1))))", "G4 A4 E4 D5 F5 F4 A4", stemlets=True
    ),
    "kneed beams": one("(3/4 ((1 (1 1)) (1 (1 1 1 1)) (1 (1 1))))", "A3 C6 D6 G3 E6 B3 D4 G5"),
    "across two staves": Score(
        (
            replace(voice("(2/4 (-1))", clef=Clef.TREBLE), name="Piano", part=Part("Piano")),
            marked(
                replace(
                    voice(
                        "(2/4 ((1 (1 1 1 1)) (1 (1 1 1))))", "C3 G3 E4 C5 G4 A3 E3", clef=Clef.BASS
                    ),
                    name="Piano",
                    part=Part("Piano"),
                    staff=2,
                ),
                (),
                (),
                *[m.CrossStaff(-1)] * 3,
            ),
        )
    ),
    "feathered beams": Score(
        (
            marked(
                voice(f"(2/4 ({'(1 (1 1 1 1 1 1 1 1)) ' * 2}))", "E4 G4 A4", clef=Clef.TREBLE),
                m.FeatheredBeam("faster"),
                *[()] * 7,
                m.FeatheredBeam("slower"),
            ),
        )
    ),
    "large signatures": Score(
        tuple(voice(f"(3/8 ({'1 ' * n})) (5/16 (2 3)) (2/4 (1 1))") for n in (3, 4)),
        appearance=Appearance(large_signatures=True),
    ),
    "cue lines": Score(
        (
            marked(
                voice("(2/4 (1 1 1)) (3/4 (1 1 1 1 1))", "G4 B4", clef=Clef.TREBLE),
                bars=[[m.CueLine()], [m.CueLine("beats")]],
            ),
            voice("(2/4 (1 1)) (3/4 (1))", "C3", clef=Clef.BASS),
        )
    ),
    "a multi-bar rest": one(
        f"(3/4 (1 2)) {'(3/4 (-1)) ' * 12} (3/4 (2 1))", "G4", multi_bar_rests=True
    ),
    "Leland": one("(4/4 (1 (1 (1 -1 (2 (1 1 1)) 1)) 1.0))", LEAPS, key=2, font=MusicFont.LELAND),
    "Petaluma": one(
        "(4/4 (1 (1 (1 -1 (2 (1 1 1)) 1)) 1.0))", LEAPS, key=-2, font=MusicFont.PETALUMA
    ),
    "tuplets over barlines": Score(
        (
            Voice(QUINTUPLET_OVER_A_BARLINE + NESTED_OVER_A_BARLINE),
            with_pitches(QUINTUPLET_OVER_A_BARLINE + NESTED_OVER_A_BARLINE, "C5 E5 F#5 A5 G5 B4"),
        )
    ),
    "a tuplet over a system break": Score((with_pitches(LONG_SEPTUPLET, "E4 G#4 A4 F4"),)),
    "aggregate and fractional signatures": Score((AGGREGATES,)),
    "large aggregate signatures": Score(
        (AGGREGATES,), appearance=Appearance(large_signatures=True, font=MusicFont.LELAND)
    ),
    "open metre": Score(
        (
            in_metres(
                f"(3/4 (1 2)) (23/4 ({'(1 (1 1 1)) ' * 20} 3)) (3/4 (2 1)) (3/4 (1))",
                "3/4 open open 3/4",
            ),
        )
    ),
    "metric modulations": Score(
        (
            voice(
                f"(4/4 ({'(1 (1 1 1 1 1)) ' * 4})) (4/4 ((1 (1 1 1 1)) 1 (2 (1 1 1))))"
                "(4/4 (1 (3 (1 1 1 1)))) (4/4 (1 (1 (1 1 1 1)) 2)) (4/4 (5 5 5 1))"
                "(4/4 (1 1 (2 (1 1 1 1 1 1 1)))) (4/4 (1 1 2))",
                "G4 D5 Bb4 F#4 E5",
                clef=Clef.TREBLE,
            ),
        ),
        tempos=(
            Tempo(Fraction(64)),
            equation(1, "1/20", "1/16"),
            equation(2, "1/6", "1/4"),
            equation(3, "3/16", "1/4"),
            equation(5, "5/16", "1/4"),
            equation(6, "1/14", "1/24"),
        ),
    ),
    "gradual tempos": Score(
        (
            marked(
                voice("(4/4 (1 (1 (1 1)) 1 1))" * 10, "G4 B4 D5", clef=Clef.TREBLE),
                bars=[[], [], [], [m.Words("poco a poco rall.", italic=True)]],
            ),
        ),
        tempos=RAMPS,
    ),
    "gradual tempos in proportion": Score(
        (voice("(4/4 (1 1 1 1))" * 10),),
        tempos=RAMPS,
        appearance=Appearance(spacing=Spacing.PROPORTIONAL),
    ),
    "a tempo canon": canon((60, 80, 100), 2),
    "a tempo canon in proportion": canon((61, 83, 97), 1, spacing=Spacing.PROPORTIONAL),
    "faster against a steady voice": against_a_steady_voice(),
}

IN_THE_MANUAL = (
    *("five levels, leaping", "sloping brackets", "odd signatures", "across two staves"),
    *("feathered beams", "stemlets", "three against four against five", "tuplets over barlines"),
    *(
        "aggregate and fractional signatures",
        "metric modulations",
        "gradual tempos",
        "a tempo canon",
    ),
)
_COLUMN, _PER_PAGE = 1050, 8


def lilypond_image(music, stem):
    with warnings.catch_warnings(action="ignore"):
        rtedit.save(music, stem.with_suffix(".ly"))
    subprocess.run(
        [
            "lilypond",
            "-s",
            "--png",
            "-dcrop",
            "-dresolution=131",
            "-o",
            stem,
            stem.with_suffix(".ly"),
        ],
        check=True,
    )
    return QImage(str(stem.with_suffix(".cropped.png")))


def ours(music):
    image = image_of(one_long_page(music))
    return image.scaledToWidth(image.width() * 9 // 16, Qt.TransformationMode.SmoothTransformation)


def page_of(rows):
    """Each row is a caption and the images that stand side by side under it."""
    heights = [max(image.height() for image in images) + 26 for _, images in rows]
    page = QImage(_COLUMN * len(rows[0][1]), sum(heights), QImage.Format.Format_Grayscale8)
    page.fill(Qt.GlobalColor.white)
    with QPainter(page) as painter:
        y = 0
        for (caption, images), height in zip(rows, heights, strict=True):
            painter.drawText(8, y + 18, caption)
            for index, image in enumerate(images):
                painter.drawImage(index * _COLUMN, y + 24, image)
            y += height
    return page


def row_of(name, folder):
    """Return a case's name and its images: rtedit's, and LilyPond's where that is installed."""
    images = [ours(CASES[name])]
    if shutil.which("lilypond"):
        images.append(lilypond_image(CASES[name], folder / f"case-{list(CASES).index(name) + 1}"))
    return name, images


def main(folder):
    folder.mkdir(parents=True, exist_ok=True)
    rows = [row_of(name, folder) for name in CASES]
    for number, start in enumerate(range(0, len(rows), _PER_PAGE), 1):
        page_of(rows[start : start + _PER_PAGE]).save(str(folder / f"page-{number}.png"))
    page_of([row for row in rows if row[0] in IN_THE_MANUAL]).save(str(folder / "gallery.png"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
