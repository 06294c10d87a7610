"""What headers that are not ours may mean, by their words, their neighbours and their values.

A guess is only ever suggested, or written into new settings. No sheet is read by one.
"""
