"""Small tools that know nothing of clustering.

Read `numerics.py` first: it holds the floating-point tolerances that the whole engine shares.
`arrays.py` has the array types and checks a caller's arguments. `compiled.py` compiles the hot
loops with numba, and `progress.py` reports, cancels and times long work. `wording.py` formats
numbers for people, `names.py` recognizes the names of columns, `lazy.py` caches attributes, and
`home.py` finds the app's files.
"""
