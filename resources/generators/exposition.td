% Weaves the themes over five voices: soprano, alto, tenor, baritone and bass, from the top down.
% x1 is the subject, x2 the answer, x3 the countersubject and x4 the accompaniment.
generators.tdTransducer:
( {CONCAT:4},
  {CONCAT:6, OVERLAY:5, RAISE:2, MUTE:1},
  {S, P},
  {P},
  {
    S[CONCAT[x1,x2,x3,x4]] -> CONCAT[
      OVERLAY[MUTE[P[x1]],      MUTE[P[x1]],      RAISE[P[x1], -7], MUTE[P[x1]],       MUTE[P[x1]]],
      OVERLAY[MUTE[P[x1]],      P[x2],            RAISE[P[x3], -7], MUTE[P[x1]],       RAISE[P[x4], -19]],
      OVERLAY[RAISE[P[x1], 12], P[x3],            MUTE[P[x1]],      MUTE[P[x1]],       RAISE[P[x4], -19]],
      OVERLAY[RAISE[P[x3], 12], MUTE[P[x1]],      MUTE[P[x1]],      RAISE[P[x2], -12], RAISE[P[x4], -19]],
      OVERLAY[MUTE[P[x1]],      P[x4],            RAISE[P[x2], -7], RAISE[P[x3], -12], RAISE[P[x1], -19]],
      OVERLAY[RAISE[P[x1], 12], P[x2],            RAISE[P[x3], -7], RAISE[P[x4], -12], RAISE[P[x4], -19]]
    ]
  },
  S )
