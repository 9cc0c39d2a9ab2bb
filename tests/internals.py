"""Every name of Streamlit's and Plotly's that the product uses and that they do not promise.

Each group says what a user loses without it. test_internals.py holds the list to the source and to
the installed versions, and browser/test_without_internals.py runs the app with all of them renamed.
"""

STREAMLIT = {
    "the notice that the server is away": (
        *("stApp", "data-test-connection-state"),
        *("PINGING_SERVER", "CONNECTING", "DISCONNECTED_FOREVER"),
    ),
    "hiding Streamlit's own dialog meanwhile, which blames the internet": ("stDialog", "Close"),
    "patience with a slow run before the handshake is repeated": (
        "data-test-script-state",
        "running",
    ),
    "a page that does not fade or blink during a run": ("data-stale", "stStatusWidget"),
    "a page with narrow margins, which fits the window": ("stMainBlockContainer",),
    "a compact sidebar": (
        *("stSidebar", "stSidebarContent", "stSidebarHeader", "stSidebarUserContent"),
        "stVerticalBlock",
    ),
    "darker captions": ("stCaptionContainer",),
    "the icon on download buttons": ("Material Symbols Rounded",),
    "a presenter view without clutter": (
        *("stHeader", "stHeaderLogo", "stMainMenu", "stTopNavLink", "stExpandSidebarButton"),
        *("stExpander", "stPopover"),
    ),
}
PLOTLY = {
    "fast drawing of crowded and moving charts; maps do not need it": (
        *("_fullLayout", "_offset", "_length", "c2p"),
    ),
    "hiding the last frame's marks while the next one moves": (
        *("scatterlayer", "heatmaplayer", "gl-container", "hoverlayer"),
    ),
}


def names(library):
    return {name for group in library.values() for name in group}
