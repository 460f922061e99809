# These versions were sent out before this folder existed, so they are listed by hand.
- {version: A.1, date: 2022-10-21}
- {version: B.0, date: 2024-03-19}
- {version: B, date: 2024-04-23}
- {version: Final, date: 2024-06-17}
