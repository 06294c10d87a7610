"""Models of any covariance: crossed and related random effects, and several outcomes at once."""
