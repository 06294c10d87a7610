# Five examples. To analyse your own sheet, replace them with an entry of your own.
# Every setting is listed in docs/settings.md.
analyses:
  anxiety-depression:
    title: Anxiety and depression in people with sleep difficulties
    description: >-
      The eight studies of the worked example in Jacobs & Viechtbauer (2017). Six report a
      correlation, one the means of two groups, and one a 2x2 table.
    studies: config/anxiety-depression.csv
    metric: r
    model:
      test: z # as in the paper

  asthma-education:
    title: Self-management education and days off work or school in adults with asthma
    description: >-
      The 15 trials of the Cochrane review by Gibson et al. (2002), from the data set
      dat.gibson2002 in the R package metadat.
    studies: config/asthma-education.csv
    metric: d
    axis_labels: [Fewer days off with education, More days off with education]
    group_labels: [Education, Usual care]
    model:
      test: z
      moderators: [year]

  bcg-vaccine:
    title: BCG vaccination and the risk of tuberculosis
    description: >-
      The 13 trials of the review by Colditz et al. (1994), from the data set dat.colditz1994 in
      the R package metadat.
    studies: config/bcg-vaccine.csv
    metric: risk_ratio
    axis_labels: [Less tuberculosis with BCG, More tuberculosis with BCG]
    group_labels: [Vaccinated, Control]
    model:
      moderators: [latitude, allocation]
    forest: {order_by: year}

  smell-loss:
    title: The prevalence of loss of smell in people with COVID-19
    description: >-
      The 35 studies of the review by Hannum et al. (2020), from the data set dat.hannum2020 in the
      R package metadat.
    studies: config/smell-loss.csv
    metric: proportion
    model:
      pooling: glmm
      moderators: [assessment]
    forest: {group_by: assessment, order_by: estimate}

  design-tour:
    title: A tour of the designs (invented data)
    description: >-
      Every number in this sheet is invented. It has a row or two for each route, to copy from.
    studies: config/design-tour.csv
    metric: z
