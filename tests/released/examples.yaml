# The examples, with the settings that they were released with.
analyses:
  anxiety-depression: {studies: config/anxiety-depression.csv, metric: r, model: {test: z}}
  asthma-education:
    studies: config/asthma-education.csv
    metric: d
    model: {test: z, moderators: [year]}
  bcg-vaccine:
    studies: config/bcg-vaccine.csv
    metric: risk_ratio
    model: {moderators: [latitude, allocation]}
  design-tour: {studies: config/design-tour.csv, metric: z}
  first-design-tour: {studies: tests/released/design-tour.csv, metric: r}
