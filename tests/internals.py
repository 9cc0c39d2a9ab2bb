"""The undocumented names of Streamlit's and Plotly's that kmo relies on.

Each group's key says what a user loses without it. test_internals.py checks this list against the
source and the installed versions. browser/test_without_internals.py runs the app with all of the
names changed.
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
        *("stVerticalBlock", "data-collapsed"),
    ),
    "darker captions": ("stCaptionContainer",),
    "the icon on download buttons": ("Material Symbols Rounded",),
    "a presenter view without clutter": (
        *("stHeader", "stHeaderLogo", "stMainMenu", "stTopNavLink", "stExpandSidebarButton"),
        *("stExpander", "stPopover"),
    ),
    "an embedded page whose columns stay side by side": ("stColumn",),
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
