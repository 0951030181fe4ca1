"""The Generate panel, in which grammars and recipes are edited and run.

`panel` has the text and shows what `rtedit.generate` makes of it. Two of its tabs are only for Bol
Processor grammars: `explorer` derives an item step by step, and `streaks` draws a time-setting.
"""
