"""What all pages share.

Read `state.py` first, which holds one user's session. `widgets.py` and `sidebar.py` are the
controls that change it, and `chart.py` draws pictures, with `placeholder.py` covering the wait.
`tab.py` keeps the browser's address and saved state in step with the session, and `sharing.py`
offers downloads. `server.py`, `file_store.py` and `hosts.py` extend the web server.
"""
