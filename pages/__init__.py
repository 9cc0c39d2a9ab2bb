"""The Streamlit app. It draws results from `kmo_core` and computes none itself.

Read `_shell.py` first, which runs before every page. Each other module here is the script of one
page, and reads from top to bottom as state, engine call, picture and caption. `frame/` holds what
all pages share, and `parts/` the larger pieces of single pages.

This file makes `pages` a regular package, so that a user's own pages.py cannot hide it.
"""
