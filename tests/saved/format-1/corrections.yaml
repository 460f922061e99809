- after: A.1
  participant: B
  set: {value: 12.0}
  reason: Two digits were swapped.
