"""Leaving out each study in turn, in time that is linear in the number of studies.

Each refit needs only sums over the other studies. Those are the sums over all, less one term,
and the sums over all are smooth in the variances, so one polynomial serves every refit. Where
the subtraction would lose precision, the study is refitted in the ordinary way.
"""
