% From a subject: the subject, its answer, a countersubject and an accompaniment.
% P passes a tree on as it is. A now and then lengthens a first half at the second's expense.
generators.tdTransducer:
( {SUBJECT:1, CONCAT:2},
  {CONCAT:2, CONCAT:4, INV:1, RAISE:2, BACK:1, SCALE:2},
  {S, P, A},
  {P, A},
  {
    S[SUBJECT[x1]] -> CONCAT[P[x1], INV[RAISE[P[x1], 7]], BACK[P[x1]], A[x1]],

    P[CONCAT[x1,x2]] -> CONCAT[P[x1], P[x2]],

    A[CONCAT[x1,x2]] -> CONCAT[A[x1], A[x2]] weight 2,
    A[CONCAT[x1,x2]] -> SCALE[A[x1], 2]
  },
  S )
