"""Files as people save them, and as accidents leave them."""

from contextlib import suppress
from functools import cache

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import RteditError, Score
from rtedit._files import RESOURCES
from rtedit.formats.table import FORMATS, _load_function
from rtedit.generate.recipes import Recipe, generate
from rtedit.styles.library import parse_style
from rtedit.terms.rules import parse_rules
from rtedit.terms.term import parse_term
from rtedit.transcription.timeline import parse_beats
from tests.formats.test_other_imports import ABC, KERN, MEI
from tests.support.files import file_of, opened
from tests.support.music import voice

MUSIC = Score(
    (voice("(2/4 (0 1 (1 (1 -1 (1 (1 1 1)))))) (3/8 (1.0 2))", "C4,E4 D#5 'é"),), title="Étude"
)


@cache
def sample(extension):
    written = {
        ".abc": ABC,
        ".krn": KERN,
        ".mei": MEI,
        ".bpda": "// é\n{a b . c, _rest C4 1/2 _tempo(2) d&} &d\n",
        ".bpgr": "// é\nRND\n<5-1> S --> (= A) (: A) /f = 1/\n/f/ #b A --> #b a b\n",
    }
    if extension in written:
        return written[extension].encode()
    chosen = next(each for each in FORMATS if extension in each.extensions)
    return b"; \xc3\xa9\n" * (extension == ".rt") + _load_function(chosen.writer)(
        MUSIC, lambda _: None
    )


TEXT_FORMATS = [".rt", ".rtedit", ".musicxml", ".json", ".abc", ".krn", ".mei", ".bpda", ".bpgr"]


@pytest.mark.parametrize("extension", TEXT_FORMATS)
@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("utf-16-le", "\r"),
        ("utf-32", "\n"),
        ("cp1252", "\r\n"),
    ],
)
def test_a_file_opens_however_it_was_saved(tmp_path, extension, encoding, line_end):
    variant = sample(extension).decode().replace("\n", line_end).encode(encoding)
    assert opened(file_of(tmp_path / f"b{extension.upper()}", variant)) == opened(
        file_of(tmp_path / f"a{extension}", sample(extension))
    )


def test_a_declared_code_page_is_believed(tmp_path):
    text = (
        sample(".musicxml")
        .decode()
        .replace("UTF-8", "KOI8-R")
        .replace("Étude", "Этюд")
        .replace("é", "e")
    )
    assert opened(file_of(tmp_path / "a.xml", text.encode("koi8-r"))).title == "Этюд"


@pytest.mark.parametrize(
    "extension", [".rt", ".rtedit", ".musicxml", ".mxl", ".json", ".mid", ".krn", ".mei"]
)
def test_a_truncated_file_is_refused_with_its_name(tmp_path, extension):
    with pytest.raises(RteditError, match=rf"cut\{extension}: .*(cut short|never closed|not JSON)"):
        opened(file_of(tmp_path / f"cut{extension}", sample(extension)[:-25]))


@pytest.mark.parametrize("extension", [*TEXT_FORMATS, ".mxl", ".mid"])
@pytest.mark.parametrize(
    "content", [b"", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"<html><body>Not found!</body></html>"]
)
def test_a_foreign_file_is_refused(tmp_path, extension, content):
    with pytest.raises(RteditError, match="foreign"):
        opened(file_of(tmp_path / f"foreign{extension}", content))


@pytest.mark.parametrize(
    ("extension", "opening"),
    [(".rt", "("), (".json", "["), (".rtedit", "["), (".xml", "<a>"), (".bpda", "{")],
)
def test_endless_nesting_is_refused(tmp_path, extension, opening):
    with pytest.raises(RteditError, match=r"(?i)deep|depth"):
        opened(file_of(tmp_path / f"deep{extension}", opening * 100_000))


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (path := tmp_path / "huge.rt").open("wb") as file:
        file.truncate(65 * 2**20)
    with pytest.raises(RteditError, match="limit of 64 MB"):
        opened(path)


@st.composite
def mangled(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.integers(0, len(data)))
        end, source = start + draw(st.integers(0, 6)), draw(st.integers(0, len(data)))
        patch = draw(
            st.sampled_from(
                [
                    b"",
                    b"0",
                    b"-",
                    b"9999999",
                    b"\xff",
                    b"\x00",
                    b"/",
                    b".",
                    data[source : source + 9],
                ]
            )
        )
        data = data[:start] + patch + data[end:]
    return data


@pytest.mark.parametrize(
    "extension", [".rt", ".rtedit", ".musicxml", ".mxl", ".json", ".mid", ".bpda", ".bpgr"]
)
@settings(max_examples=150)
@given(data=st.data())
def test_a_mangled_file_gives_a_score_or_our_own_error(tmp_path, extension, data):
    with suppress(RteditError):
        assert opened(
            file_of(tmp_path / f"a{extension}", data.draw(mangled(sample(extension))))
        ).voices


def run_treebag(text):
    return generate(Recipe(RESOURCES / "a.rtg", text), 0, print, opened)


@pytest.mark.parametrize(
    ("parse", "source"),
    [
        (
            parse_style,
            "based on: any\ntie: 2\nforbid in 3/4: 2(r, _)\nfinal: q\nn -> q\n*(q|q...) -> q cost 1.5\n",
        ),
        (parse_rules, (RESOURCES / "rules" / "paper.rules").read_text()),
        (parse_term, "2'(n,3(o,n,2(d,r)))"),
        (parse_beats, "0.5\t0.5\tdb,3/4\n1.0\t1.0\tb\n1.5\t1.5\tb\n"),
        (
            run_treebag,
            "generators.regularTreeGrammar: ({S}, {c:2, SCALE:2, *:2}, {S -> c[S, SCALE[note(1,1/4), 2 * 1/3]], S -> note(0,1) weight 2}, S)",
        ),
    ],
    ids=["style", "rules", "term", "beats", "treebag"],
)
@settings(max_examples=150)
@given(data=st.data())
def test_mangled_text_gives_a_result_or_our_own_error(parse, source, data):
    with suppress(RteditError):
        assert parse(data.draw(mangled(source.encode())).decode("latin-1")) is not None
