"""The file formats. Each has a module or a package of its own, and all of them are private.

Begin with `table`, the one list of formats, which loads a format's code when it is first used. A
format offers `read(data, warn)`, `write(score, warn)` or both. If a file can hold several pieces,
it also offers `pieces(data, warn)`, whose results the module `pieces` describes.

- `native` is rtedit's own format, with `native_bars`, `native_marks` and `native_upgrades`.
- `musicxml`, `midi`, `tree_text`, `openmusic` and `rhythmical` are both read and written.
- `abc`, `kern` (with `kern_expansion`) and `mei` are read through the converter21 library, and
  `bol` through `rtedit.generate`.
- `lilypond`, `svg`, `pictures` and `wav` are only written.
- `music21` converts to and from that library's streams, for the API, kern and MEI.

The other modules are shared. `json_values` and `safe_xml` parse for the readers. `lost_marks`,
`shared_tempos`, `spanning` and `tempo_changes` help the writers with what their formats cannot
hold. `part_files` writes a file for each player.
"""
