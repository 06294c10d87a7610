# Six examples, and a review of three outcomes. To analyse your own sheet, replace them with an
# entry of your own, and delete or rewrite the review at the end.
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
    group_labels: [education, usual care]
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
    group_labels: [BCG, no vaccine]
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

  offspring-trade-off:
    title: Offspring size and number within animal species
    description: >-
      170 correlations in 120 species from the review by Lim, Senior & Nakagawa (2014), with their
      tree, from the data set dat.lim2014 in the R package metadat.
    studies: config/offspring-trade-off.csv
    metric: z
    axis_labels: [Smaller offspring in larger broods, Larger offspring in larger broods]
    style: apa
    labels: {amniote: lineage, "amniote: yes": amniotes, "amniote: no": other animals}
    model:
      rho: 0 # as in metadat's analysis
      random: [species]
      related: {species: config/offspring-trade-off.nwk}
      moderators: [environment]
      regression: ["amniote*environment"]

  # Three outcomes in one sheet, which the review below makes into one manuscript.
  exercise-pain:
    title: Pain after three months
    studies: config/exercise-trials.csv
    where: {outcome: pain}
    metric: mean_difference
    units: points
    smallest_effect: 5
    group_labels: [Exercise, Usual care]
    risk_of_bias: [Randomization, Missing data, Measurement]
    model: {test: knha_or_z, moderators: [setting]}
    forest: {group_by: setting}
    formats: [html]
    certainty:
      evidence: randomized
      risk_of_bias: {rating: serious, reason: Participants knew their group and rated themselves.}
      inconsistency: {rating: not_serious, reason: Every trial favours exercise.}
      indirectness: not_serious
      imprecision: not_serious
      publication_bias: not_serious

  exercise-falls:
    title: A fall within a year
    studies: config/exercise-trials.csv
    where: {outcome: falls}
    metric: risk_ratio
    group_labels: [Exercise, Usual care]
    risk_of_bias: [Randomization, Missing data, Measurement]
    model: {test: knha_or_z}
    formats: [html]
    certainty:
      evidence: randomized
      risk_of_bias: not_serious
      inconsistency: not_serious
      indirectness: not_serious
      imprecision: not_serious
      publication_bias: not_serious

  exercise-quality-of-life: # not yet rated, so the manuscript gives it no certainty
    title: Quality of life
    studies: config/exercise-trials.csv
    where: {outcome: quality of life}
    metric: d
    group_labels: [Exercise, Usual care]
    risk_of_bias: [Randomization, Missing data, Measurement]
    model: {test: knha_or_z}
    formats: [html]

review:
  title: Exercise for knee pain (every study, count and rating is invented)
  outcomes: [exercise-pain, exercise-falls, exercise-quality-of-life]
  flow:
    identified: {MEDLINE: 412, Embase: 530, Trial registers: 38}
    duplicates: 301
    excluded_on_screening: 628
    not_retrieved: 3
    excluded: {Wrong population: 21, No control group: 14}
    other_identified: {Citation searching: 6}
    other_excluded: {Not randomized: 5}
    studies: 12 # two of them have a second report
