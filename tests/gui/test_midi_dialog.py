from fractions import Fraction

from rtedit.gui.files.midi_import import MidiImport
from rtedit.gui.files.opening import import_midi
from tests.support.music import onsets
from tests.support.outside import midi_file


def test_an_untouched_slider_reads_the_file_as_opening_it_does(user, tmp_path):
    notes = [(480 * beat + late, 96, 60) for beat in range(4) for late in (0, 288)]
    import_midi(user.editor, midi_file(tmp_path / "swung.mid", notes), always_ask=True)
    dialog = user.dialog(MidiImport)
    user.push(dialog, "OK")
    assert onsets(user.document.score) == [Fraction(n, 8) for n in range(8)]
