"""The Play menu: playback and its options, and then the commands for MIDI.

With Layers on, each level of the rhythm tree is played on a different drum. A handler's parameters
are supplied by their types (see `rtedit.gui.components`).
"""

from rtedit.audio.playback_options import LAYER_COUNT
from rtedit.gui.commands.command import Command, Menu, command
from rtedit.gui.commands.midi import COMMANDS as MIDI_COMMANDS
from rtedit.gui.midi.lazy_session import LazyMidiSession
from rtedit.gui.playback.player import Player


def _play_or_stop(player: Player, midi: LazyMidiSession) -> None:
    if midi.is_recording:
        midi.start().recorder.stop()
    else:
        player.toggle()


def _is_playing(player: Player) -> bool:
    return player.is_playing


def _option_command(text: str, field: str, *keys: str, tip: str) -> Command:
    """Return a command that turns the named field of the `PlaybackOptions` on and off."""

    def is_on(player: Player) -> bool:
        return bool(getattr(player.options, field))

    def toggle(player: Player) -> None:
        player.set(**{field: not is_on(player)})

    return command(text, toggle, *keys, checked=is_on, tip=tip)


def _has_layers(player: Player) -> bool:
    return player.options.layers is not None


def _toggle_layers(player: Player) -> None:
    player.set_layers(not _has_layers(player))


def _level_command(level: int) -> Command:
    """Return a command that turns the drum of one level of the tree on and off. Bars are 0."""

    def is_on(player: Player) -> bool:
        return level in player.levels

    def toggle(player: Player) -> None:
        player.set_level(level, not is_on(player))

    if level == 0:
        name = "Bars"
    elif level == LAYER_COUNT - 1:
        name = f"Level {level} and Deeper"
    else:
        name = f"Level {level}"
    return command(name, toggle, f"Alt+{level}", checked=is_on)


MENU = Menu(
    "&Play",
    (
        command(
            "&Play",
            _play_or_stop,
            "Space",
            checked=_is_playing,
            tip="Play from the selection, or stop",
        ),
        _option_command("&Loop", "loop", "O", tip="Play the selection over and over"),
        _option_command("&Metronome", "metronome", "K", tip="Click on every beat"),
        _option_command("&Count-In", "count_in", tip="Click one bar before playing"),
        _option_command("&Repeats", "repeats", tip="Follow repeat signs and endings"),
        None,
        command(
            "La&yers",
            _toggle_layers,
            "Y",
            checked=_has_layers,
            tip="Play each level of the tree on a drum of its own",
        ),
        *map(_level_command, range(LAYER_COUNT)),
        None,
        *MIDI_COMMANDS,
    ),
)
