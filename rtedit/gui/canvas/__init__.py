"""The middle of the window: the engraved score, and under it the trees of the selected voice.

The two views paint in staff spaces and share their x, so each leaf stands under its notehead. Read
the modules in this order.

- `view_model` engraves the document's score, and holds what both views share.
- `base` has what both do alike: zooming, highlighting, and taking drops.
- `score_view` paints the score. `noteheads` and `mark_picking` find what is under the pointer, and
  `reviews` underlines the bars that the style objects to.
- `tree_view` paints the trees. `tree_layout` places their nodes, and `chips` paints each.
- `ranked_view` replaces the tree view while rules are applied, and `term_view` is its picture.
- `splitter` shares the height between the score and the tree.
"""
