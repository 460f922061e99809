- version: A.1
  date: '2026-12-01'
  frozen: true
