% PRE marks every note with NOTE, so that later stages can tell that one comes next.
% It has to guess: "leaf" copies only what is not in the input alphabet, and "inner" only what is.
generators.tdTransducer:
( {SUBJECT:1, CONCAT:2, OVERLAY:2, MUTE:1},
  {SUBJECT:1, CONCAT:2, OVERLAY:2, MUTE:1, NOTE:1},
  {guess, inner, leaf},
  {leaf},
  {
    guess[x1] -> inner[x1],
    guess[x1] -> NOTE[leaf[x1]],

    inner[SUBJECT[x1]] -> SUBJECT[guess[x1]],
    inner[CONCAT[x1,x2]] -> CONCAT[guess[x1], guess[x2]],
    inner[OVERLAY[x1,x2]] -> OVERLAY[guess[x1], guess[x2]],
    inner[MUTE[x1]] -> MUTE[guess[x1]]
  },
  guess )
