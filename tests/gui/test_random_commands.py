"""Random commands through the window's own actions."""

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)

from rtedit import events
from rtedit.notation.notate import notate_voice
from rtedit.rhythm.selection import Selection, nearest_valid
from tests.support import strategies
from tests.support.files import opened, saved
from tests.support.marked_music import ensembles

MENUS = ("Edit", "Rhythm", "Notes", "Marks", "Transform", "Score", "Layout")
NOT_EDITS = ("Copy as", "Edit as Text", "Tap a Rhythm", "Restyle", "Page Setup")
ANSWERS = ["", "2", "3/2", "-1", "7:4", "3 8", "3 1 -2", "6/8", "3/12", "1 0 1", "x"]
ANSWERS += ["2/4+3/8", "2.5/4", "e3 = e", "accel.", "rit. 20 a tempo"]


def test_random_commands_keep_the_score_whole(user, tmp_path):
    document = user.document
    names = [
        n
        for n, action in user.editor.actions.items()
        if action.data().startswith(MENUS) and not n.startswith(NOT_EDITS)
    ]
    # The many letters and digits would crowd out the rest.
    groups = [
        [
            n
            for n in names
            if user.editor.actions[n].data().startswith(menu)
            and "›" not in user.editor.actions[n].data()
        ]
        for menu in MENUS
    ]

    class Session(RuleBasedStateMachine):
        @initialize(start=strategies.scores(1) | strategies.timed_scores() | ensembles())
        def begin(self, start):
            self.start = start
            document.open(start, "Random")

        @rule(
            voice=st.integers(0, 2),
            bar=st.integers(0, 3),
            path=st.lists(st.integers(0, 2), max_size=3),
            count=st.integers(1, 3),
            extend=st.booleans(),
        )
        def select(self, voice, bar, path, count, extend):
            document.select(Selection(voice, bar, tuple(path), count), extend=extend)

        @rule(
            name=st.one_of(map(st.sampled_from, [names, *groups])), answer=st.sampled_from(ANSWERS)
        )
        def command(self, name, answer):
            if len(events(document.score)) < 150 or name == "Undo":
                user.editor.actions[name].trigger()
            if popover := user.popover:
                popover.line.setText(answer)
                popover.accept()
                popover.reject()

        @invariant()
        def bars_add_up_and_the_views_agree(self):
            user.editor.splitter.repaint()  # An error in painting fails the test.
            user.wait()
            for voice in document.score.voices:
                assert all(
                    sum(note.duration for note in written.notes) == written.bar.duration
                    for written in notate_voice(voice)
                )
            assert nearest_valid(document.score, document.selection) == document.selection
            assert user.editor.view_model.score is document.score

        def teardown(self):
            assert opened(saved(document.score, tmp_path / "a.rtedit")) == document.score
            while document.history.canUndo():
                user.editor.actions["Undo"].trigger()
            assert document.score == getattr(self, "start", document.score)

    run_state_machine_as_test(
        Session,
        settings=settings(
            max_examples=max(settings().max_examples // 5, 12),
            stateful_step_count=25,
            phases=[Phase.generate],  # Shrinking a failure would outlast the test's time limit.
        ),
    )
