"""A user who presses whatever is on screen, and what must hold after every step.

The short walk in test_walk.py and the long one in tests/benchmarks/walk.py are both this one.
"""

import json
import random
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from playwright.sync_api import TimeoutError as Timeout

from kmo_core.scenes.settings import DEFAULTS, GENERATOR_SETTINGS, OWN_DATA, RULES, apply_link
from kmo_core.teaching.lessons import LESSONS

SAVED = Path(__file__).parents[1] / "release" / "saved"
FILES = {
    "points.csv": b"x,y,team\n"
    + b"".join(b"%d,%d,t%d\n" % (at % 9, at * at % 23, at % 2) for at in range(30)),
    "few.csv": b"x;y\n0;0\n1,5;0\n2;0\n100;0\n",
    "edges.csv": b"from,to,length\n"
    + b"".join(b"n%d,n%d,%d\n" % (at // 2, at + 1, 1 + at % 3) for at in range(20)),
    "parts.csv": b"from,to\n" + b"".join(b"a%d,b%d\n" % (at, at) for at in range(9)),
    "one way.csv": b",a,b,c\na,0,1,2\nb,9,0,1\nc,2,1,0\n",
    "blank.csv": b"x,y\n0,0\n1,\n2,2\n3,1\n5,5\n",
    "noise.bin": bytes(range(256)),
    "coreset.csv": b"row,weight\n1,2\n2,1\n3,1\n",
    "scene.json": (SAVED / "scene_v1_globe.json").read_bytes(),
    "costs.json": (SAVED / "scene_v1_costs.json").read_bytes(),
}
# The odds of a kind of control, however many of that kind are on screen.
ODDS = {"page": 5, "fold": 5, "number": 4, "menu": 4, "slider": 1, "choice": 10, "button": 7}
ODDS |= {"file": 14, "text": 6, "table": 2, "map": 1, "speed": 0.3, "player": 1.5}
MOVES = {"reload": 1.2, "back": 2.5, "forward": 6, "key": 1.5}
# Chance alone would seldom get this far: the kind of each control in turn, and names that will do.
UPLOAD = [("page", "Data"), ("choice", "Upload"), ("file", "")]
EDIT = [("page", "Start"), ("choice", "Drag|Paint|Erase|Cut|Attach"), ("map", ""), ("map", "")]
CHECK = [("page", "Check"), ("menu", "Coreset"), ("fold", "Upload a coreset"), ("file", "")]
ERRANDS = [UPLOAD, [*UPLOAD, ("file", "")], EDIT, EDIT, CHECK]
ERRAND_CHANCE = 0.07
KEYS = ("PageDown", "PageUp", "Control+z", "ArrowLeft", "Escape")
# What else a control may change besides its own setting.
FOLLOWERS = {
    "data": {*GENERATOR_SETTINGS, "k", "m", "z", "color", "budgets", "group", "quotas", "focus"}
    | {"scale", "across", "up"},
    "across": {"up"},
    "up": {"across"},
    "clusters": {"k", "n"},
    "outliers": {"m", "n"},
    "color": {"budgets"},
    "group": {"quotas"},
}
FOLLOWERS |= {name: set() for name in ("n", "sites", "seed", "placement")}
CONSTRAINTS = {"color", "budgets", "group", "quotas"}  # new data can lack a group
PATIENCE_MS = 2500
PICTURE_OR_FAILURE = ".kmo[data-drawn], .story[data-screen], [data-testid=stException]"


class Walk:
    def __init__(self, app, seed, start="?n=60", quiet_ms=200):
        """A step is over once the page has been quiet for `quiet_ms`."""
        self.quiet_ms = quiet_ms
        self.app, self.page, self.rng = app, app.page, random.Random(seed)
        self.log, self.tally, self.was_at_rest = [], Counter(), True
        self.errand, self.pending = [], set()
        self.page.add_init_script(path=Path(__file__).with_suffix(".js"))
        self.page.on("dialog", lambda dialog: dialog.accept())
        app.open(start)
        self.seen = self.look()

    def run(self, steps):
        for _ in range(steps):
            self.step()

    def follow(self, errand):
        self.errand = list(errand)
        while self.errand:
            self.step()

    def step(self):
        before = self.seen
        kind, control = self.act()
        self.tally[kind] += 1
        try:
            # A long run is not waited for, as it would not be by a user.
            is_at_rest = self.rest(self.quiet_ms, PATIENCE_MS)
            try:
                self.check(before, kind, control, is_at_rest)
            except AssertionError:  # perhaps it was only a pause
                is_at_rest = self.rest(700, 120_000)
                self.check(before, kind, control, is_at_rest)
        except AssertionError as error:
            error.add_note("\n".join([*self.log[-12:], self.page.url]))
            raise
        self.was_at_rest = is_at_rest and kind != "table"  # an open cell is taken on the next click

    def rest(self, quiet, patience):
        return self.page.evaluate("times => walk.rest(...times)", [quiet, patience])

    def look(self):
        return self.page.evaluate("walk.look()")

    def act(self):
        if not self.errand and self.rng.random() < ERRAND_CHANCE:
            self.errand = list(self.rng.choice(ERRANDS))
        wanted = self.errand.pop(0) if self.errand else (None, "")
        while True:
            controls = self.page.evaluate("walk.controls()")
            counts = Counter(control["kind"] for control in controls)
            odds = [
                ODDS[each["kind"]] / counts[each["kind"]] * (1 + 11 * each["hasTool"])
                + 2 * each["isInPopover"]
                for each in controls
            ]
            moves = [move for move in MOVES if self.seen["canGo"].get(move, True)]
            [index] = self.rng.choices(range(len(odds + moves)), odds + [MOVES[m] for m in moves])
            fitting = [
                at
                for at, each in enumerate(controls)
                if each["kind"] == wanted[0] and re.search(wanted[1], each["name"])
            ]
            fitting += [len(controls) + at for at, move in enumerate(moves) if move == wanted[0]]
            index, wanted = self.rng.choice(fitting or [index]), (None, "")
            if index >= len(controls):
                kind, control = moves[index - len(controls)], {"setting": None, "name": ""}
                control["name"] = self.move(kind)
            elif box := self.page.evaluate("index => walk.reach(index)", index):
                kind, control = controls[index]["kind"], controls[index]
                control["with"] = self.use(control, index, box)
            else:
                continue
            said = f"{control['name']} {control.get('with') or ''}"
            self.log.append(f"{len(self.log) + 1}. {self.seen['page']}: {kind} {said}")
            return kind, control

    def move(self, kind):
        if kind == "key":
            self.page.evaluate("document.activeElement.blur()")  # or a field would undo its text
            self.page.keyboard.press(key := self.rng.choice(KEYS))
            return key
        if kind == "reload":
            self.page.reload()
        else:
            getattr(self.page, f"go_{kind}")()
        self.page.wait_for_selector(PICTURE_OR_FAILURE, state="attached")
        return ""

    def use(self, control, index, box):
        page, rng, kind = self.page, self.rng, control["kind"]

        def spot(across, down):
            return box["x"] + across * box["width"], box["y"] + down * box["height"]

        def node():
            return page.evaluate_handle("index => walk.node(index)", index)

        if kind == "file":
            name = rng.choice([*FILES])
            file = {"name": name, "mimeType": "application/octet-stream", "buffer": FILES[name]}
            with page.expect_response("**/upload_file/**"):
                node().query_selector("input").set_input_files(file)
            self.rest(300, PATIENCE_MS)  # the rerun follows the upload after a pause
            return name
        if kind == "speed":
            return node().select_option(index=rng.randrange(5))
        if kind == "map":
            page.mouse.move(*spot(rng.uniform(0.1, 0.7), rng.uniform(0.3, 0.95)))
            page.mouse.down()
            for _ in range(rng.choice([0, 0, 1, 4])):
                page.mouse.move(*spot(rng.random(), rng.random()))
            return page.mouse.up()
        where = {"slider": (rng.random(), 0.5), "table": (0.9, rng.uniform(0.4, 0.9))}
        page.mouse.click(*spot(*where.get(kind, (0.5, 0.5))))
        if kind == "number":
            typed = rng.choice(["0", "1", "2", "3", "5", "9", "14", "40", "70", "0.3", "-1", "1e9"])
            page.keyboard.press("Control+a")
            page.keyboard.insert_text(typed)
            page.keyboard.press("Enter")
            return typed
        if kind == "table":
            page.keyboard.press(typed := rng.choice("0125"))
            with suppress(Timeout):
                page.locator("#portal input").wait_for(timeout=500)
                page.keyboard.press("Enter")
            return typed
        if kind == "text":
            page.keyboard.press("Control+a")
            page.keyboard.insert_text(rng.choice(["x\ty\n1\t2\n3\t4\n9\t9\n0\t5\n", "words", " "]))
        if kind == "menu":
            options, chosen = page.get_by_role("option"), None
            with suppress(Timeout):
                options.first.wait_for(timeout=500)
                option = options.nth(rng.randrange(max(options.count(), 1)))
                chosen = option.inner_text(timeout=500)
                option.click(timeout=1000)
            if page.get_by_role("listbox").count():
                page.keyboard.press("Escape")
            return chosen
        return None

    def check(self, before, kind, control, is_at_rest):
        self.seen = now = self.look()
        assert now["failures"] + self.app.errors == [], now["failures"] + self.app.errors
        assert now["hasPicture"], "no picture"
        if not is_at_rest:
            return
        settings = self.check_address(now, is_typing=kind != "reload")
        if not self.was_at_rest:
            return
        self.check_nothing_lost(before, now, kind, control)
        old = apply_link(DEFAULTS, parameters(before["address"]))[0]
        changed = {name for name in RULES if getattr(settings, name) != getattr(old, name)}
        if kind in ("back", "forward") and now["loaded"] != before["loaded"]:
            self.tally["loaded anew by Back or Forward"] += 1  # which opens that address as a link
        elif (allowed := may_change(kind, control)) is not None:
            assert changed <= allowed | self.pending, f"{changed - allowed} changed unasked"
        # On a busy machine, a control's own change can land after the page had seemed at rest.
        self.pending = set() if changed else {control["setting"]}
        if kind == "reload":
            assert now["notices"] == [], "the address is not whole"
            # These depend on the clock, or on a game that a reload starts anew.
            is_passing = settings.view in ("beat", "pick", "move") or "exact" in now["address"]
            assert is_passing or now["picture"] == before["picture"], "another picture"

    def check_address(self, now, is_typing):
        """The address is valid, and says what the screen says."""
        address, params = urlsplit(now["address"]), parameters(now["address"])
        settings, bad = apply_link(DEFAULTS, params)
        known = {*RULES, "chapter" if now["page"] == "Story" else "step"}
        assert bad == [] and {"data", "k"} <= params.keys() <= known, "a bad address"
        assert address.path.rpartition("/")[2] == now["page"].lower().replace("start", ""), "page"
        for name, shown in now["shown"].items():
            value, rule = getattr(settings, name), RULES[name]
            if isinstance(shown, str):
                assert shows(name, value, shown), f"{name} is {value}, but shows {shown}"
            elif not is_typing or name == "discs" or is_taken(rule, shown, value):
                assert abs(shown - value) < 0.13, f"{name} is {value}, but shows {shown}"
        if now["page"] == "Lessons":
            assert now["heading"] == LESSONS[settings.lesson].title, "another lesson"
        if settings.data in OWN_DATA:
            assert now["stored"][settings.data], "data in use is not stored"
        return settings

    def check_nothing_lost(self, before, now, kind, control):
        is_undo = control["name"] == "Control+z" or "Undo" in control["name"]
        is_edit = kind in ("file", "map", "button", "menu", "choice") and not control["setting"]
        for slot, text in before["stored"].items():
            if text and not (is_undo and slot == "drawn"):
                assert now["stored"][slot], f"the {slot} is lost"
                assert is_edit or json.loads(now["stored"][slot]) == json.loads(text), slot


def parameters(address):
    return dict(parse_qsl(urlsplit(address).query, keep_blank_values=True))


def is_taken(rule, shown, value):
    """A field keeps a refused number on show, with Streamlit's complaint beside it."""
    return rule["low"] <= shown <= rule["high"] and (isinstance(value, float) or shown % 1 == 0)


def shows(name, value, label):
    if name == "data" and value in OWN_DATA:
        return label.startswith({"upload": "Your file", "drawn": "Edited"}[value])
    if name == "view":  # one that the page lacks gives way to its first
        firsts = ("Look", "Outliers", "Watch", "Methods", "Worst case")
        return label in (RULES[name]["choices"].get(value), *firsts)
    if name == "focus":
        return value < 0 or label in (f"Center {value}", "All centers")  # at -1 the page picks
    if name == "scale" and not value:  # the data shows the scale that it came with
        return label in RULES[name]["choices"].values()
    if name in ("across", "up"):  # other values show a column's name
        return value > 0 or label == "All, by PCA"
    if name == "centers" and label.startswith("Centers"):  # Check's menu has no label of its own
        return label == {"data": "Centers on points", "free": "Centers anywhere"}[value]
    if name == "lesson":
        return label.endswith(LESSONS[value].title)
    return label == RULES[name].get("choices", {}).get(value, value or "None")


def may_change(kind, control):
    """The settings that a step may change, or None if it may change any."""
    if name := control["setting"]:
        return {name, *FOLLOWERS.get(name, ()), *(CONSTRAINTS if name in FOLLOWERS else ())}
    if kind in ("page", "back", "forward"):
        return {"view", "lesson"}
    if kind in ("reload", "fold", "player", "speed", "slider", "text"):
        return set()
    return None
