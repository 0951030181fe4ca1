"""Engraving turns written notes into placed shapes. The package is private, and needs no Qt.

Lengths are in staff spaces. x runs to the right, and y runs down from a staff's middle line. A
`side` is `UP` (-1) or `DOWN` (1), so `side * y` is a distance outwards from the staff. Every step
is cached by value, so an edit redoes only the bars that it changed and those that a slur or a line
joins to them.

Read the modules in this order.

- The materials. `shapes` has what everything else yields. `font` gives music glyphs,
  `text_widths` measures words, and `skyline` remembers where there is ink. `shape_groups` lets bars
  share the shapes of equal notes, and `caches` keeps results for as long as a sheet uses them.
- One note. `chords` draws heads and rests, `stems` their stems and beams, `graces` the grace notes
  and `note_signs` the signs on a note. `engraved_notes` puts together all that stands at one time
  on one staff.
- One bar. `staff`, `signatures` and `staff_signs` draw the staff and its signs. `unspaced_bar`
  has all that is known of a bar before its notes have their x. `engraved_bar` finishes it at given
  places, with `ties` and `tuplets`.
- All the voices. A `bar_stack` is the bars between two barlines that all voices share. `spacing`
  gives it its columns, with `timelines` where the voices differ in tempo and `cue_lines` where a
  bar has one. A *segment* is a stack, or the part of it that is on one system, spaced and drawn.
  `stacked_score` is the list of a score's stacks, and keeps it up to date through edits.
- Markings, which reach across bars or must clear every voice. `mark_lines` pairs the ends of
  lines, and `tempo_places` decides what is printed for each tempo. `run_of_bars` says where things
  stand among a few bars. `texts`, `line_shapes`, `tempo_signs`, `slurs` and `bar_numbers` make the
  shapes. `mark_items`, `tempo_items`, `slur_placing`, `spanning_tuplets` and `lyrics` give them
  their x, and `stacking` their height. `markings` does all that in the right order.
- One system. `part_on_system` sets one part's markings, and only then knows how far apart its
  staves must be. `system` puts the parts under one another, with the `headings` before them.
- The whole. A `sheet` places the systems: as one endless line, with a `margin` that stays in
  sight, or on `pages`, with `breaks`, `page_breaks` and `page_texts`. `card` engraves a few bars
  alone, for the cards of the editor.
"""
