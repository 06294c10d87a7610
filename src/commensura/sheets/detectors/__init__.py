"""What a table's headers and numbers propose for its reading. No detector changes anything.

`deciding.py` lists them in their order. Those in `guessing/` serve only drafts and advice.
"""
