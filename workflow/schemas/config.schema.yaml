# Written by `python -m commensura.reference`. Edit src/commensura/settings/, not this file.
$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  Analysis:
    additionalProperties: false
    description: 'One review question: its sheets, its metric and its model.'
    properties:
      title:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The report's title. By default, the name of the analysis.
      authors:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: The names to print under the title.
      description:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: A paragraph of your own, printed as plain text on the first page.
      to_confirm:
        anyOf:
        - additionalProperties:
            type:
            - string
            - number
            - boolean
          type: object
        - type: 'null'
        default: {}
        description: Open questions, as `init` writes them. While there is one, the terminal and the reports
          say Provisional. Answer it, then delete its line.
        examples:
        - direction: Do all the scales run one way?
      axis_labels:
        anyOf:
        - items:
            type:
            - string
            - number
            - boolean
          maxItems: 2
          minItems: 2
          type: array
        - type: 'null'
        default: null
        description: What the left and the right end of the forest plot's axis mean.
        examples:
        - - Favours treatment
          - Favours control
      units:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The outcome's units, printed after the result. For a rate, those of person_time;
          for a proportion, what is counted.
        examples:
        - days
      per:
        anyOf:
        - maximum: 1000000000
          minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: Shows a rate or a proportion per this many. By default a proportion is a percentage,
          and a rate is per one unit of time.
        examples:
        - 1000
      group_labels:
        anyOf:
        - items:
            type:
            - string
            - number
            - boolean
          maxItems: 2
          minItems: 2
          type: array
        - type: 'null'
        default: null
        description: What the report calls group 1 and group 2.
        examples:
        - - Treatment
          - Placebo
      style:
        anyOf:
        - enum:
          - medical
          - apa
          type: string
        - type: 'null'
        default: medical
        description: How statistics are written. apa has italic symbols, intervals in brackets, the past
          tense and one table of all moderators.
      labels:
        anyOf:
        - additionalProperties:
            type:
            - string
            - number
            - boolean
          type: object
        - type: 'null'
        default: {}
        description: 'What the report calls a column, a value, or one column''s value ("column: value").
          The label of yi is the symbol of the effects.'
        examples:
        - ablat: latitude
          'alloc: random': randomized trials
      forest:
        anyOf:
        - $ref: '#/$defs/ForestSettings'
        - type: 'null'
      risk_of_bias:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          maxItems: 12
          type: array
        - type: 'null'
        default: []
        description: Columns that each judge one domain as low, some concerns or high. The report marks
          and sums them up, and the model is refitted without the studies at high risk.
        examples:
        - - Randomization
          - Blinding
          - Missing data
      baseline_risk:
        anyOf:
        - exclusiveMaximum: 1
          exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: The risk without treatment at which the report gives absolute effects. By default,
          the median risk in the control groups.
        examples:
        - 0.2
      certainty:
        anyOf:
        - $ref: '#/$defs/Certainty'
        - type: 'null'
      formats:
        anyOf:
        - enum:
          - html
          - pdf
          - docx
          type: string
        - items:
            enum:
            - html
            - pdf
            - docx
            type: string
          minItems: 1
          type: array
        - type: 'null'
        default:
        - html
        - pdf
        description: The forms of the report to write; docx is for Word.
      sheet:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The workbook tab to read. By default, the one with the studies.
      layout:
        anyOf:
        - enum:
          - auto
          - plain
          - revman5
          - revman_web
          - cma
          - metapsy
          - metalab
          type: string
        - type: 'null'
        default: auto
        description: The program or database that the sheet comes from. auto recognises it by its headers,
          and plain takes it as nobody's.
      separator:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The sign between the cells of a text file. By default it is detected.
        examples:
        - ;
      header_row:
        anyOf:
        - minimum: 1
          type: integer
        - type: 'null'
        default: null
        description: The number of the row that holds the headers. By default it is detected.
        examples:
        - 3
      encoding:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The encoding of text files that are not Unicode. By default it is guessed.
        examples:
        - windows-1250
      decimal:
        anyOf:
        - enum:
          - point
          - comma
          type: string
        - type: 'null'
        default: null
        description: The decimal mark, point or comma, which settles a number such as 1,234. By default,
          the one that the other numbers of the sheet show.
        examples:
        - comma
      columns:
        anyOf:
        - additionalProperties:
            anyOf:
            - type:
              - string
              - number
              - boolean
            - items:
                type:
                - string
                - number
                - boolean
              type: array
            - type: 'null'
          type: object
        - type: 'null'
        default: {}
        description: Your header for each of our columns, or a list of which the first filled cell is
          read; null stops a column being read as ours.
        examples:
        - n1: N (treatment)
      cases:
        anyOf:
        - $ref: '#/$defs/Case'
        - items:
            $ref: '#/$defs/Case'
          type: array
        - type: 'null'
        default: []
        description: 'Rules for some rows: `when` chooses them, `columns` gives them other headers, and
          `set` gives them values. Every case that matches a row applies, in order.'
        examples:
        - - set:
              statistic: f
            when:
              Test:
                contains: F-test
      arms:
        anyOf:
        - $ref: '#/$defs/Arms'
        - type: 'null'
        default: null
        description: 'For a sheet with one row for each arm: the `column` that names the arm, its value
          for the `control`, and any columns `within` which a study''s arms are compared.'
        examples:
        - column: Treatment
          control: Placebo
      recode:
        anyOf:
        - additionalProperties:
            additionalProperties:
              anyOf:
              - type: integer
              - type: number
              - type:
                - string
                - number
                - boolean
              - type: 'null'
            type: object
          type: object
        - type: 'null'
        default: {}
        description: For a column, the values to replace and what replaces them.
        examples:
        - direction:
            N: '-'
            P: +
      fill:
        anyOf:
        - additionalProperties:
            anyOf:
            - type: integer
            - type: number
            - type:
              - string
              - number
              - boolean
          type: object
        - type: 'null'
        default: {}
        description: A value for the blank cells of a column, or for a column that is absent.
        examples:
        - design: dichotomized
      n1_is_total:
        anyOf:
        - type: boolean
        - type: 'null'
        default: false
        description: Where n2 is blank, read n1 as the whole sample.
      sign:
        anyOf:
        - enum:
          - statistic
          - direction
          type: string
        - type: 'null'
        default: statistic
        description: Where an effect's sign comes from. With direction, the statistic gives only the size.
      signed_r2:
        anyOf:
        - type: boolean
        - type: 'null'
        default: false
        description: Read the sign of each r2 as the direction of its effect.
      risks_in:
        anyOf:
        - enum:
          - percent
          - share
          type: string
        - type: 'null'
        default: null
        description: Whether risks without a % sign are in percent, or each a share of 1. By default their
          header says, or else they are percentages if any is above 1.
        examples:
        - percent
      study_within:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The column that names the paper, where the labels of studies start again in each.
          Paper and label together then name a study. By default it is detected.
        examples:
        - Paper
      where:
        anyOf:
        - additionalProperties:
            anyOf:
            - anyOf:
              - type: integer
              - type: number
              - type:
                - string
                - number
                - boolean
            - items:
                anyOf:
                - type: integer
                - type: number
                - type:
                  - string
                  - number
                  - boolean
              type: array
            - $ref: '#/$defs/CellTest'
          type: object
        - type: 'null'
        default: {}
        description: 'Use only the rows in which each named column meets its condition: a value, a list,
          or `not`, `contains`, `blank`, `at_least` and `at_most`.'
        examples:
        - outcome: anxiety
      on_invalid:
        anyOf:
        - enum:
          - stop
          - exclude
          type: string
        - type: 'null'
        default: stop
        description: Whether an invalid row stops the run or is left out.
      studies:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          minItems: 1
          type: array
        description: A sheet, a list of sheets or a folder of them, from the working directory.
        examples:
        - config/studies.xlsx
      metric:
        description: The scale to pool on. z is Fisher's, and d a standardized mean difference. In results/,
          ratios are natural logarithms.
        enum:
        - r
        - z
        - d
        - mean_difference
        - ratio_of_means
        - odds_ratio
        - risk_ratio
        - risk_difference
        - hazard_ratio
        - rate_ratio
        - ratio
        - coefficient
        - proportion
        - rate
        - mean
        type: string
      conventions:
        anyOf:
        - enum:
          - standard
          - revman
          type: string
        - type: 'null'
        default: standard
        description: Whose formulas to follow where programs differ. standard agrees with metafor; revman
          gives RevMan's numbers, and leaves out the rows that it does.
      smallest_effect:
        anyOf:
        - type: number
        - type: 'null'
        default: null
        description: The smallest effect of interest, as the report shows the metric. The report then
          gives the share of true effects beyond it.
        examples:
        - 0.1
      conversion:
        anyOf:
        - $ref: '#/$defs/ConversionSettings'
        - type: 'null'
      model:
        anyOf:
        - $ref: '#/$defs/ModelSettings'
        - type: 'null'
      sensitivity:
        anyOf:
        - $ref: '#/$defs/SensitivitySettings'
        - type: 'null'
    title: Analysis
    type: object
  Arms:
    additionalProperties: false
    description: How to pair the rows of a sheet that has one row for each arm.
    properties:
      column:
        description: It is the header of the column that names each row's arm.
        type:
        - string
        - number
        - boolean
      control:
        anyOf:
        - anyOf:
          - type: integer
          - type: number
          - type:
            - string
            - number
            - boolean
        - items:
            anyOf:
            - type: integer
            - type: number
            - type:
              - string
              - number
              - boolean
          type: array
        - $ref: '#/$defs/CellTest'
        description: It is what that column holds for a control arm.
      within:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: The columns, besides the study, that compared arms must share.
    required:
    - column
    - control
    title: Arms
    type: object
  Case:
    additionalProperties: false
    description: How to read the rows that meet a condition.
    properties:
      when:
        additionalProperties:
          anyOf:
          - anyOf:
            - type: integer
            - type: number
            - type:
              - string
              - number
              - boolean
          - items:
              anyOf:
              - type: integer
              - type: number
              - type:
                - string
                - number
                - boolean
            type: array
          - $ref: '#/$defs/CellTest'
        description: The conditions, on the cells as typed.
        minProperties: 1
        type: object
      columns:
        anyOf:
        - additionalProperties:
            anyOf:
            - type:
              - string
              - number
              - boolean
            - items:
                type:
                - string
                - number
                - boolean
              type: array
            - type: 'null'
          type: object
        - type: 'null'
        default: {}
        description: The header for each of our columns in these rows; null for none.
      set:
        anyOf:
        - additionalProperties:
            anyOf:
            - type: integer
            - type: number
            - type:
              - string
              - number
              - boolean
            - type: 'null'
          type: object
        - type: 'null'
        default: {}
        description: What these rows hold in a column, whatever their cells say.
    required:
    - when
    title: Case
    type: object
  CellTest:
    additionalProperties: false
    description: A condition other than a list of values. Every part that is given must hold.
    properties:
      not:
        anyOf:
        - anyOf:
          - type: integer
          - type: number
          - type:
            - string
            - number
            - boolean
        - items:
            anyOf:
            - type: integer
            - type: number
            - type:
              - string
              - number
              - boolean
          type: array
        - $ref: '#/$defs/CellTest'
        - type: 'null'
        default: null
      contains:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: null
      blank:
        anyOf:
        - type: boolean
        - type: 'null'
        default: null
      at_least:
        anyOf:
        - type: number
        - type: 'null'
        default: null
      at_most:
        anyOf:
        - type: number
        - type: 'null'
        default: null
    title: CellTest
    type: object
  Certainty:
    additionalProperties: false
    description: The authors' GRADE ratings. The manuscript prints a certainty once all five are given.
    properties:
      evidence:
        anyOf:
        - enum:
          - randomized
          - observational
          type: string
        - type: 'null'
        default: null
        description: 'The studies'' design: randomized starts at high certainty, and observational at
          low. It is needed as soon as a domain is rated.'
        examples:
        - randomized
      risk_of_bias:
        anyOf:
        - type: string
        - $ref: '#/$defs/Rating'
        - type: 'null'
        default: null
        description: 'Limitations of the studies: not_serious, serious or very_serious, alone or with
          a reason. The next four take the same.'
        examples:
        - rating: serious
          reason: Outcome assessors were not blinded.
      inconsistency:
        anyOf:
        - type: string
        - $ref: '#/$defs/Rating'
        - type: 'null'
        default: null
        description: Unexplained differences between the studies' results.
      indirectness:
        anyOf:
        - type: string
        - $ref: '#/$defs/Rating'
        - type: 'null'
        default: null
        description: Differences between the studies and the review's question, in their people, treatments
          or outcomes.
      imprecision:
        anyOf:
        - type: string
        - $ref: '#/$defs/Rating'
        - type: 'null'
        default: null
        description: An interval that allows different conclusions.
      publication_bias:
        anyOf:
        - type: string
        - $ref: '#/$defs/Rating'
        - type: 'null'
        default: null
        description: Results that are likely to be missing for what they showed.
      large_effect:
        anyOf:
        - type: string
        - $ref: '#/$defs/Upgrade'
        - type: 'null'
        default: null
        description: 'A reason to rate up: absent, present or very_large, alone or with a reason.'
      dose_response:
        anyOf:
        - type: string
        - $ref: '#/$defs/Upgrade'
        - type: 'null'
        default: null
        description: 'An effect that grows with the dose: absent or present.'
      opposing_confounding:
        anyOf:
        - type: string
        - $ref: '#/$defs/Upgrade'
        - type: 'null'
        default: null
        description: 'All plausible confounding works against what was found: absent or present.'
    title: Certainty
    type: object
  ConversionSettings:
    additionalProperties: false
    description: How reported statistics become effects.
    properties:
      biserial_variance:
        anyOf:
        - enum:
          - soper
          - soper_approx
          - hunter_schmidt
          - naive
          type: string
        - type: 'null'
        default: soper
        description: The variance of a biserial correlation. The last two are biased.
      fisher_z:
        anyOf:
        - enum:
          - taylor
          - taylor_published
          - truncate
          type: string
        - type: 'null'
        default: taylor
        description: How biserial and extreme-groups correlations, which can exceed 1, go to z. The last
          two are unstable near 1.
      two_by_two:
        anyOf:
        - enum:
          - cox
          - probit
          - logit
          - biserial_phi
          - arcsine
          - phi
          - proportion
          type: string
        - type: 'null'
        default: cox
        description: The index that turns a 2x2 table into d. The last four are biased.
      zero_cells:
        anyOf:
        - enum:
          - add_half
          - add_half_to_all
          type: string
        - type: 'null'
        default: add_half
        description: 'For ratios and differences of risks: add 0.5 to the cells of each table that has
          a zero, or of every table.'
      hedges_correction:
        anyOf:
        - type: boolean
        - type: 'null'
        default: true
        description: On d, correct differences of means for small samples (Hedges' g).
      standardizer:
        anyOf:
        - enum:
          - pretest
          - posttest
          type: string
        - type: 'null'
        default: pretest
        description: Which SD divides a change, where a row gives both. A pretest SD is too small where
          people were selected on the pretest, so posttest is recommended.
      artifacts:
        anyOf:
        - type: boolean
        - type: 'null'
        default: false
        description: Correct for unreliability and range restriction, where a row gives reliability_x,
          reliability_y or range_ratio. The uncorrected result is reported too.
      variance_at:
        anyOf:
        - enum:
          - study
          - pooled
          type: string
        - type: 'null'
        default: study
        description: Evaluate each variance at the study's own effect, or at a pooled one.
      small_sample_correction:
        anyOf:
        - type: boolean
        - type: 'null'
        default: false
        description: 'Subtract from each effect the bias that its design and size give it at the pooled
          estimate. It implies variance_at: pooled. Recommended.'
    title: ConversionSettings
    type: object
  Flow:
    additionalProperties: false
    description: The counts of the PRISMA 2020 flow diagram. The other boxes follow by subtraction.
    properties:
      identified:
        additionalProperties:
          minimum: 0
          type: integer
        description: The records found in each database or register.
        examples:
        - Embase: 530
          PubMed: 412
        minProperties: 1
        type: object
      duplicates:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Duplicate records, removed before screening.
      ineligible_by_automation:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Records that a tool removed before screening.
      removed_otherwise:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Records removed before screening for other reasons.
      excluded_on_screening:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Records excluded by their title or abstract.
      not_retrieved:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Reports that were sought, and could not be had.
      excluded:
        anyOf:
        - additionalProperties:
            minimum: 0
            type: integer
          type: object
        - type: 'null'
        default: {}
        description: The reports that were read and excluded, by reason.
        examples:
        - No control group: 14
          Wrong population: 21
      other_identified:
        anyOf:
        - additionalProperties:
            minimum: 0
            type: integer
          type: object
        - type: 'null'
        default: {}
        description: The records found by each other method.
        examples:
        - Citation searching: 9
      other_not_retrieved:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Of those, the reports that could not be had.
      other_excluded:
        anyOf:
        - additionalProperties:
            minimum: 0
            type: integer
          type: object
        - type: 'null'
        default: {}
        description: Of those, the reports that were read and excluded, by reason.
      studies:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: null
        description: The number of studies that the remaining reports describe. By default, one for each
          report.
      previous_studies:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: 0
        description: Studies included in the previous version of the review.
      previous_reports:
        anyOf:
        - minimum: 0
          type: integer
        - type: 'null'
        default: null
        description: The reports of those. By default, one for each study.
    required:
    - identified
    title: Flow
    type: object
  ForestSettings:
    additionalProperties: false
    description: What the forest plot shows, and in which order.
    properties:
      group_by:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: A column whose values divide the plot into groups, each with its own diamond. Without
          this and order_by, the groups are the coefficient types.
        examples:
        - country
      order_by:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: A column to sort by, from low to high; or estimate, or weight (the heaviest first).
          By default, the order of the sheet.
        examples:
        - year
      columns:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          maxItems: 4
          type: array
        - type: 'null'
        default: []
        description: Columns of the sheet to print beside each study.
        examples:
        - - dose
    title: ForestSettings
    type: object
  ModelSettings:
    additionalProperties: false
    description: The meta-analytic model.
    properties:
      pooling:
        anyOf:
        - enum:
          - inverse_variance
          - mantel_haenszel
          - peto
          - glmm
          - auto
          type: string
        - type: 'null'
        default: inverse_variance
        description: 'How effects are pooled. mantel_haenszel and peto need a 2x2 table in every row,
          and are common-effect methods: with them, tau2 is none. peto is for odds ratios. glmm is the
          exact likelihood of counts, for proportions, rates, rate ratios and odds ratios. Proportions
          and rates default to auto, which is glmm if every study has one row with counts, and otherwise
          inverse_variance.'
      tau2:
        anyOf:
        - enum:
          - REML
          - ML
          - DL
          - PM
          - HE
          - HS
          - SJ
          - none
          type: string
        - type: 'null'
        default: REML
        description: The estimator of between-study variance; none is the common-effect model.
      test:
        anyOf:
        - enum:
          - auto
          - z
          - t
          - knha
          - knha_or_z
          - cr2
          type: string
        - type: 'null'
        default: auto
        description: Tests and intervals. auto is cr2 for a multilevel model, knha when tau² > 0 with
          more than two effects, and otherwise z. knha_or_z takes the wider of those two intervals, and
          is recommended.
      level:
        anyOf:
        - exclusiveMaximum: 1
          minimum: 0.5
          type: number
        - type: 'null'
        default: 0.95
        description: The confidence level.
      dependence:
        anyOf:
        - enum:
          - auto
          - independent
          - aggregate
          - multilevel
          type: string
        - type: 'null'
        default: auto
        description: How several effects of one study are handled. Where there are any, auto is multilevel
          under REML or ML, and otherwise aggregate.
      rho:
        anyOf:
        - exclusiveMaximum: 1
          minimum: 0
          type: number
        - type: 'null'
        default: 0.5
        description: The sampling correlation of effects within a study.
      moderators:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: Columns to test one at a time. Coefficient type is always tested.
        examples:
        - - year
      regression:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: Columns to fit together in one meta-regression. "a:b" is the interaction of two,
          and "a*b" stands for a, b and "a:b".
        examples:
        - - year
          - country
      random:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: Columns with a random effect beside study and effect, nested or crossed as their
          labels are.
        examples:
        - - lab
          - species
      related:
        anyOf:
        - additionalProperties:
            type:
            - string
            - number
            - boolean
          type: object
        - type: 'null'
        default: {}
        description: Columns with a random effect that is correlated, each with the file of its Newick
          tree or CSV matrix.
        examples:
        - species: config/tree.nwk
      multivariate:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: A column whose every value gets a mean and a tau², correlated within studies.
        examples:
        - outcome
      subgroup_tau2:
        anyOf:
        - enum:
          - auto
          - shared
          - separate
          type: string
        - type: 'null'
        default: auto
        description: Whether the levels of a moderator share one tau². auto is shared, but separate under
          RevMan's conventions.
      priors:
        anyOf:
        - $ref: '#/$defs/Priors'
        - type: 'null'
        default: null
        description: 'The Bayesian model''s priors, on the scale of results/: the SD of the mean and the
          scale of tau. By default they suit the metric.'
        examples:
        - mean_sd: 20
          tau_scale: 5
    title: ModelSettings
    type: object
  Priors:
    additionalProperties: false
    description: The priors of the Bayesian model, on the scale of results/.
    properties:
      mean_sd:
        anyOf:
        - exclusiveMaximum: 1.0e+100
          exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: The SD of the normal prior on the mean, which is centred on no effect.
        examples:
        - 20
      tau_scale:
        anyOf:
        - exclusiveMaximum: 1.0e+100
          exclusiveMinimum: 0
          type: number
        - type: 'null'
        default: null
        description: The scale of the half-normal prior on tau.
        examples:
        - 5
    title: Priors
    type: object
  Rating:
    additionalProperties: false
    description: The authors' judgement of one domain of GRADE.
    properties:
      rating:
        description: serious takes one level off the certainty, and very_serious two.
        enum:
        - not_serious
        - serious
        - very_serious
        type: string
      reason:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: Why, for the table's footnote.
    required:
    - rating
    title: Rating
    type: object
  ReviewSettings:
    additionalProperties: false
    description: One manuscript of several analyses, in reports/review.html and beside it.
    properties:
      title:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: The manuscript's title.
      authors:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: The names to print under the title.
      outcomes:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - items:
            type:
            - string
            - number
            - boolean
          type: array
        - type: 'null'
        default: []
        description: The analyses to show, in order. By default, all.
        examples:
        - - pain
          - falls
      formats:
        anyOf:
        - enum:
          - html
          - pdf
          - docx
          type: string
        - items:
            enum:
            - html
            - pdf
            - docx
            type: string
          minItems: 1
          type: array
        - type: 'null'
        default:
        - html
        - pdf
        - docx
        description: The forms of the manuscript to write; docx is for Word.
      style:
        anyOf:
        - enum:
          - medical
          - apa
          type: string
        - type: 'null'
        default: null
        description: medical or apa. By default, the style of the first outcome.
      flow:
        anyOf:
        - $ref: '#/$defs/Flow'
        - type: 'null'
        default: null
        description: 'The counts of the PRISMA 2020 flow diagram: see below.'
    title: ReviewSettings
    type: object
  SensitivitySettings:
    additionalProperties: false
    description: What the sensitivity analysis leaves out or adds.
    properties:
      skip:
        anyOf:
        - enum:
          - coefficient_type
          - conversion
          - assumption
          - model
          - leave_one_out
          - small_study
          - multiverse
          type: string
        - items:
            enum:
            - coefficient_type
            - conversion
            - assumption
            - model
            - leave_one_out
            - small_study
            - multiverse
            type: string
          type: array
        - type: 'null'
        default: []
        description: 'Parts not to run: coefficient_type, conversion, assumption, model, leave_one_out,
          small_study, multiverse.'
        examples:
        - - small_study
      subsets:
        anyOf:
        - additionalProperties:
            additionalProperties:
              anyOf:
              - anyOf:
                - type: integer
                - type: number
                - type:
                  - string
                  - number
                  - boolean
              - items:
                  anyOf:
                  - type: integer
                  - type: number
                  - type:
                    - string
                    - number
                    - boolean
                type: array
              - $ref: '#/$defs/CellTest'
            type: object
          type: object
        - type: 'null'
        default: {}
        description: Your own subsets to refit, each a name and a condition in the form of where.
        examples:
        - Low risk of bias:
            risk_of_bias: low
    title: SensitivitySettings
    type: object
  Upgrade:
    additionalProperties: false
    description: The authors' judgement of one reason to rate the certainty up.
    properties:
      rating:
        description: present adds one level to the certainty, and a very_large effect two.
        enum:
        - absent
        - present
        - very_large
        type: string
      reason:
        anyOf:
        - type:
          - string
          - number
          - boolean
        - type: 'null'
        default: null
        description: Why, for the table's footnote.
    required:
    - rating
    title: Upgrade
    type: object
  ValidationSettings:
    additionalProperties: false
    description: The simulations of the validation target.
    properties:
      size:
        anyOf:
        - enum:
          - default
          - full
          - quick
          type: string
        - type: 'null'
        default: default
        description: full uses the papers' own grids and counts; quick only shows that it runs.
    title: ValidationSettings
    type: object
additionalProperties: false
description: The whole config file.
properties:
  analyses:
    additionalProperties:
      anyOf:
      - $ref: '#/$defs/Analysis'
      - type: 'null'
    description: The analyses by name. Each gets its own results and report.
    minProperties: 1
    type: object
  defaults:
    anyOf:
    - $ref: '#/$defs/Analysis'
    - type: 'null'
    default: null
    description: Settings that every analysis starts from. An analysis overrides them key by key, and
      a list as a whole.
    examples:
    - metric: d
  review:
    anyOf:
    - $ref: '#/$defs/ReviewSettings'
    - type: 'null'
    default: null
    description: 'Asks for one manuscript of the analyses: see below.'
    examples:
    - title: Exercise for back pain
  on_change:
    anyOf:
    - type:
      - string
      - number
      - boolean
    - type: 'null'
    default: null
    description: A shell command that `commensura update` runs when something changed, with the summary
      on its standard input.
    examples:
    - mail -s 'Review updated' team@example.org
  validation:
    anyOf:
    - $ref: '#/$defs/ValidationSettings'
    - type: 'null'
required:
- analyses
title: Config
type: object
allOf:
- if:
    required:
    - defaults
    properties:
      defaults:
        type: object
        required:
        - studies
  else:
    properties:
      analyses:
        additionalProperties:
          type: object
          required:
          - studies
- if:
    required:
    - defaults
    properties:
      defaults:
        type: object
        required:
        - metric
  else:
    properties:
      analyses:
        additionalProperties:
          type: object
          required:
          - metric
