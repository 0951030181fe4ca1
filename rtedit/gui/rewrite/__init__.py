"""The Rewrite panel, whose tabs offer other ways to write the selection.

Most offers are cards: small engravings that preview themselves in the score under the pointer, and
are applied by dragging or with Enter. In reading order:

- `panel` holds the tabs, and builds most of them only when they are first shown.
- `gallery` has the card and the list of cards, on top of `painted_list`.
- `notations` is the tab of equivalent notations. `why` explains one of its cards step by step.
- `searching_tab` is what the tabs `tempos`, `nearby` and `readings` share.
- `passage_cards` makes the cards that show several bars.
- `rules` is the tab of rewrite rules, with `rule_painting` and `rule_use`.
- `cells` is the tab of ready-made rhythms.
"""
