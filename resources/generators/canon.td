% Four voices, an octave apart, with overlaps and false entries.
% P passes the subject on; H takes its first half, and T its second.
generators.tdTransducer:
( {SUBJECT:1, CONCAT:2},
  {OVERLAY:4, CONCAT:2, CONCAT:3, CONCAT:4, RAISE:2, MUTE:1},
  {S, P, H, T},
  {P, H, T},
  {
    S[SUBJECT[x1]] -> RAISE[OVERLAY[
      RAISE[CONCAT[MUTE[H[x1]], MUTE[H[x1]], P[x1], MUTE[T[x1]]], 36],
      RAISE[CONCAT[P[x1], H[x1], P[x1]], 24],
      RAISE[CONCAT[MUTE[H[x1]], P[x1], MUTE[H[x1]], MUTE[T[x1]]], 12],
      CONCAT[MUTE[P[x1]], H[x1], P[x1]]
    ], -24],

    P[CONCAT[x1,x2]] -> CONCAT[P[x1], P[x2]],
    H[CONCAT[x1,x2]] -> P[x1],
    T[CONCAT[x1,x2]] -> P[x2]
  },
  S )
