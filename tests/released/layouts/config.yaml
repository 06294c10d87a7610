# A sheet in each layout. Every study is invented.
analyses:
  revman5-tables:
    studies: revman5.csv
    metric: risk_ratio
    conventions: revman
    where: {Analysis: 1.1 Death}
    model: {pooling: mantel_haenszel}
  revman5-generic:
    studies: revman5.csv
    metric: hazard_ratio
    conventions: revman
    where: {Analysis: 1.2 Survival}
  rm5: {studies: revman5.rm5, metric: mean_difference, conventions: revman}
  revman-web-tables: {studies: revman_web.csv, metric: odds_ratio, where: {Analysis: 1.1 Falls}}
  revman-web-means: {studies: revman_web.csv, metric: d, where: {Analysis: 1.2 Balance}}
  cma: {studies: cma.csv, metric: d, where: {Outcome: Reading}}
  metapsy: {studies: metapsy.csv, metric: d, where: {Analysis: scores}}
  metalab: {studies: metalab.csv, metric: d}
  arms:
    studies: arms.csv
    metric: d
    arms: {column: Treatment, control: Placebo}
    conversion: {small_sample_correction: true}
  long:
    studies: long.csv
    metric: r
    columns: {study: Paper, statistic: Type, value: ES, direction: Sign}
    recode:
      statistic: {mean: m1}
      direction: {P: "+", N: "-"}
    n1_is_total: true
    fill: {design: dichotomized}
  printed:
    studies: printed.csv
    metric: d
    cases:
      - when: {Spread: SE}
        columns:
          se1: Experimental Mean (SD)
          m1: Experimental Mean (SD)
          se2: Control Mean (SD)
          m2: Control Mean (SD)
  risks: {studies: risks.csv, metric: risk_difference}
  fisher: {studies: fisher.csv, metric: z, model: {test: knha}}
