# These versions were sent out before this folder existed, so they are listed by hand.
- version: A.1
- version: A.2
  date: 2019-09-04
- version: B
  date: 2020-02-27
- version: Final
  date: 2020-07-16
