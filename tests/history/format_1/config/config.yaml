analyses:
  invented:
    formats:
    - html
    metric: d
    model:
      moderators:
      - year
      tau2: DL
      test: z
    studies: config/invented.csv
    where:
      outcome: pain
