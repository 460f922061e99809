format: 1
id: TEST.L-S1
title: A saved folder with made-up data
pilot: A
participants: [A, B, C]
analysis:
  exclusion: largest_en
