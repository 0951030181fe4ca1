"""The Generate panel, in which grammars and recipes are edited and run.

`panel` has the text and shows what `rtedit.generate` makes of it. Two of its tabs are only for Bol
Processor grammars: `explorer` applies a grammar's rules step by step, and `streaks` draws when each
sound falls.
"""
