"""A scene is settings applied to data: its cached stages, its file and its script."""
