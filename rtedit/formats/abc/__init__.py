"""Reads ABC, by way of MusicXML.

`reader` splits a file into tunes and tidies their text. `converter` has abc2xml, which comes with
the converter21 library, turn one tune into MusicXML. rtedit's MusicXML reader does the rest.
"""
