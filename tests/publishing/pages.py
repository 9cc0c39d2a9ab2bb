"""A data set that is small enough to solve by hand, and reading an exported page back."""

import base64
import gzip
import json
import re

MARKUP = "</script><img src=x onerror=alert(1)>"
# Two clusters of three points, and an outlier. With k = 2 and z = 1, each cluster costs 2.
# With m = 0, the best is a center on the outlier and one on c or d, which costs 30.
TABLE = f"name,x,y\na,0,0\nb,1,0\nc,2,0\nd,10,0\ne,11,0\nf,12,0\n{MARKUP},11,90\n"
LESSON = """version = 1
[outlier]
title = "<b>One outlier</b>"
file = "points.csv"
link = "k=2&m=1&z=1"
question = "What do the {n} points cost?"
choices = ["Four", "<i>Thirty</i>"]
answer = "Four"
reveal = "They cost {cost}."
"""


def write_inputs(folder):
    (folder / "points.csv").write_text(TABLE)
    (folder / "lessons.toml").write_text(LESSON)


def content_of(path):
    [packed] = re.findall(r'openDocument\(document.body, "([^"]*)"', path.read_text("utf-8"))
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def picture_of(content, index):
    """The picture as the player gets it."""
    picture = json.loads(content["pictures"][index])
    return picture | {"arrays": [json.loads(content["arrays"][at]) for at in picture["arrays"]]}
