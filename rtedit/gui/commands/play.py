"""The Play menu."""

from rtedit.audio.playback_options import LAYER_COUNT
from rtedit.gui.commands import midi
from rtedit.gui.commands.command import Command, Menu, switch
from rtedit.gui.editor import Editor


def _play_or_stop(editor: Editor) -> None:
    if editor.midi and editor.midi.recorder.is_recording:
        editor.midi.recorder.stop()
    else:
        editor.player.toggle()


def _option(text: str, field: str, *keys: str, tip: str) -> Command:
    return switch(
        text,
        lambda e: getattr(e.player.listening, field),
        lambda e, on: e.player.set(**{field: on}),
        *keys,
        tip=tip,
    )


def _layer(level: int) -> Command:
    name = "Bars" if not level else f"Level {level}" + " and Deeper" * (level == LAYER_COUNT - 1)
    return switch(
        name,
        lambda e: level in e.player.levels,
        lambda e, on: e.player.set_level(level, on),
        f"Alt+{level}",
    )


MENU = Menu(
    "&Play",
    (
        switch(
            "&Play",
            lambda e: e.player.is_playing,
            lambda e, _: _play_or_stop(e),
            "Space",
            tip="Play from the selection, or stop",
        ),
        _option("&Loop", "loop", "O", tip="Play the selection over and over"),
        _option("&Metronome", "metronome", "K", tip="Click on every beat"),
        _option("&Count-In", "count_in", tip="Click one bar before playing"),
        _option("&Repeats", "repeats", tip="Follow repeat signs and endings"),
        None,
        switch(
            "La&yers",
            lambda e: e.player.listening.layers is not None,
            lambda e, on: e.player.set_layers(on),
            "Y",
            tip="Play each level of the tree on a drum of its own",
        ),
        *map(_layer, range(LAYER_COUNT)),
        None,
        *midi.COMMANDS,
    ),
)
