"""Private: the other notations of a rhythm, best first, and all that is built on them.

A *passage* is reduced to its *pattern* of onsets. The *forest* is a graph of all the ways to fill
that pattern with notes, rests and tuplets, each at the style's price. *Spellings* are drawn from it
lazily, cheapest first. Each is grouped into a few trees, which decide its beams, and each tree is
written out and priced exactly. The results are the *offers*, which the window shows as cards.

Read the search from the top down:

- `offers` runs the strategies: `narrow_search`, `wide_search` and `rule_search`.
- `rounds` gives them spellings, for each of the `groupings` and `subpassages` of a `passage`.
- `forest` builds the graph from `frame_edges`, on the points of a `grid` and with the tuplets of
  `proposals` and `favours`. `kbest` lists its paths.
- `ranking` orders the offers. It has each `spelling` made into `trees` with some `beamings`,
  prices those by `pricing`, and holds back the `needless_cuts`.
- `tree_forest` and `equivalents` are a second forest, which has every ranked tree.

These use it:

- `best`, `restyle`, `review` and `whole_tuplets` respell and check bars and scores.
- `differences` and `obstacles` put results into words. `places` finds a rhythm elsewhere, and
  `lenient_price` compares forms that the style may reject.
- `amending` changes a style for one card, and `learning` makes one from scores by `fitting`.
- `nearby` simplifies a rhythm within a tolerance, by `moving_onsets` and `simplest_onsets`.
  Its bound is in `limits`.
- `ranked` and `rule_examples` serve the rewriting of ranked trees.
"""
