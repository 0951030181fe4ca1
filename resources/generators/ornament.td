% Turns about one note in fifteen into a mordent.
generators.tdTransducer:
( {NOTE:1},
  {NOTE:1, SCALE:2, CONCAT:3, RAISE:2},
  {S},
  {S},
  {
    S[NOTE[x1]] -> NOTE[S[x1]] weight 14,
    S[NOTE[x1]] -> SCALE[CONCAT[S[x1], RAISE[S[x1], 1], S[x1]], 1/3]
  },
  S )
