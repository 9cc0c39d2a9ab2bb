import io
import json
import re
from dataclasses import replace
from unittest.mock import MagicMock
from zipfile import ZipFile

import numpy as np
import pytest

from kmo_core import InputError, read
from kmo_core.cli import launch, main
from kmo_core.scenes.scene import OwnData, Scene
from kmo_core.scenes.settings import PAGE_VIEWS, VIEWS, Settings
from kmo_core.support.home import HOME
from kmo_core.teaching.facts import FACTS
from kmo_core.teaching.lessons import load_lessons
from kmo_core.teaching.page_pictures import PAGE_PICTURES
from kmo_core.teaching.starter import lesson_download

SOUND = {
    "title": '"A title"',
    "link": '"n=20&outliers=1&clusters=2&k=2&m=1&budget=2"',
    "question": '"Why?"',
    "choices": '["a", "b"]',
    "answer": '"b"',
    "reveal": '"It costs {cost}."',
}
# Two pairs and an outlier. Plain 2-median gives the outlier a center, and costs 1 + 9 + 10.
POINTS = "x,y\n0,0\n1,0\n10,0\n11,0\n100,0\n"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "course").mkdir()
    (folder / "points.csv").write_text(POINTS)
    return folder


def write(folder, **changes):
    lines = (f"{key} = {value}" for key, value in (SOUND | changes).items() if value is not None)
    (path := folder / "own.toml").write_text("\n".join(["version = 1", "[first]", *lines]))
    return path


def load(folder, **changes):
    return load_lessons(write(folder, **changes))["first"]


FAULTS = [
    ({"title": None}, "title: It is missing"),
    ({"title": "3"}, "title: It must be text"),
    ({"question": '" "'}, "question: It is missing or empty"),
    ({"anser": '"b"'}, "anser: .* Did you mean answer"),
    ({"claims": "[]"}, "claims: claims is not a key"),
    ({"answer": "1"}, 'answer: It must repeat one of the choices: "a", "b"'),
    ({"choices": '["b"]'}, "choices: Give at least two"),
    ({"choices": '["b", "b"]'}, "choices: .* none twice"),
    ({"choices": "[1, 2]"}, "choices: Each choice must be text"),
    ({"reveal": '"{price}"'}, "reveal: There is no computed value {price}"),
    ({"reveal": '"{cost.real}"'}, "reveal: There is no computed value"),
    ({"reveal": '"{cost:>999999}"'}, "reveal: Write {cost} as just that, or"),
    ({"setup": '"{objective:.2f}"'}, r"setup: Write {objective} as just that\."),
    ({"setup": '"{n"'}, "setup: A brace has no partner"),
    ({"link": None}, "link: It is missing"),
    ({"link": "3"}, "link: It must be text"),
    ({"link": "{ kk = 2 }"}, "link: kk is not a link parameter. Did you mean k"),
    ({"link": "{ k = 0 }"}, "link: k=0 is not a whole number from 1 to 200"),
    ({"link": "{ n = 8, outliers = 6 }"}, "link: This data takes 10 to"),
    ({"link": "{ n = 20, m = 30 }"}, "link: .*30"),
    ({"link": '"color=hue"'}, "link: hue is not a grouping"),
    ({"link": '"color=side&budgets=north:1"'}, "link: north is not a group of side"),
    ({"link": '"data=drawn"'}, "link: A link cannot hold your own data"),
    ({"link": '"subject=own"'}, "link: A lesson cannot hold a coreset"),
    ({"link": '"data=moons"', "file": '"points.csv"'}, "link: It names the data moons"),
    ({"page": '"ring"'}, "page: .* Did you mean rings"),
    ({"page": '"check"', "view": '"beat"'}, "view: beat is not a view of the page check"),
    ({"file": '"none.csv"'}, "file: There is no file none.csv"),
    ({"file": '"."'}, "file: There is no file"),
    ({"file": r'"a\u0000"'}, "file: Name the file"),
    ({"read": '{ weight = "x" }'}, "file: It is missing"),
    ({"file": '"points.csv"', "read": '{ wieght = "x" }'}, "read.wieght: .* Did you mean weight"),
    ({"file": '"points.csv"', "read": '{ columns = "x" }'}, "read.columns: It must be a list"),
    ({"file": '"points.csv"', "read": '{ weight = "kilos" }'}, "read: .*kilos"),
]


@pytest.mark.parametrize(("changes", "message"), FAULTS)
def test_a_fault_names_the_lesson_and_the_key(folder, changes, message):
    with pytest.raises(InputError, match=rf"^In own.toml, lesson \[first\], key {message}"):
        load(folder, **changes)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"[a]", "must begin with the line: version = 1"),
        (b"version = 2\n[a]", "has version 2, and this kmo reads version 1"),
        (b"version = true\n[a]", "has version True"),
        (b"version = 1", "has no lesson"),
        (b'version = 1\ntitle = "a"', "the key title must stand under a heading"),
        (b'version = 1\n["a b"]', "goes into links"),
        (b"version = 1\n[a", "not valid TOML"),
        (b"\xff\xfe", "not UTF-8"),
    ],
)
def test_the_command_refuses_a_faulty_file_before_it_serves(folder, content, message, capsys):
    (folder / "own.toml").write_bytes(content)
    assert main(["app", "--no-browser", "--port", "0", "--lessons", str(folder / "own.toml")]) == 2
    assert message in capsys.readouterr().err


def test_the_command_hands_the_file_to_the_server_and_opens_it(folder, monkeypatch):
    popen, opened = MagicMock(), []
    popen.return_value.__enter__.return_value.poll.return_value = None
    monkeypatch.setattr(launch.subprocess, "Popen", popen)
    monkeypatch.setattr(launch.signal, "signal", MagicMock())
    monkeypatch.setattr(launch.webbrowser, "open", opened.append)
    monkeypatch.setattr(launch, "_free_port", lambda *_: 8501)
    monkeypatch.setattr(launch, "_is_listening", lambda *_: True)
    monkeypatch.chdir(folder)
    main(["app", "--lessons", write(folder).name])
    assert (folder / "own.toml").samefile(popen.call_args.kwargs["env"][launch.LESSONS_VARIABLE])
    assert opened == ["http://127.0.0.1:8501/lessons"]


def test_a_lesson_names_only_files_in_its_folder(folder):
    (outside := folder.with_name("course-private")).mkdir()
    (outside / "marks.csv").write_text(POINTS)
    (folder / "link.csv").symlink_to(outside / "marks.csv")
    (folder / "door").symlink_to(outside)
    (folder / "loop").symlink_to(folder / "loop")
    names = ["../course-private/marks.csv", "link.csv", "door/marks.csv", "loop/../link.csv"]
    for name in map(json.dumps, [*names, str(outside / "marks.csv")]):
        for changes in ({"file": name}, {"file": '"points.csv"', "read": f"{{ sites = {name} }}"}):
            with pytest.raises(InputError, match="lesson file's folder"):
                load(folder, link=None, **changes)

    (folder / "data").mkdir()
    (folder / "data" / "inside.csv").symlink_to(folder / "points.csv")
    (shortcut := folder.with_name("shortcut")).symlink_to(folder)
    assert load(shortcut, link=None, file='"data/inside.csv"').scene().dataset.space.n_clients == 5


def test_the_text_quotes_the_costs_of_the_picture(folder):
    reveal = '"{cost} against {plain_cost} saves {saving:.1%}"'
    lesson = load(folder, file='"points.csv"', link='"k=2&m=1&z=1"', reveal=reveal)
    assert lesson.revealed_text() == "2 against 10 saves 80.0%"  # or 20 less the farthest, at 10
    assert [panel.value for panel in lesson.answer_picture().panels] == ["cost 10", "cost 2"]
    assert [panel.value for panel in lesson.question_picture().panels] == [""]


def test_a_value_that_the_data_lacks_names_the_lesson_and_the_key(folder):
    with pytest.raises(InputError, match=r"\[first\], key setup: The data has no known clusters"):
        load(folder, file='"points.csv"', link=None, setup='"{smallest}"')


def test_a_sample_brings_its_own_settings_as_in_a_link(folder):
    settings = load(folder, link='"data=cities&m=2"').settings
    assert (settings.k, settings.m, settings.z) == (4, 2, 1)


def test_each_page_and_view_draws_its_own_answer(folder):
    places = [{"page": f'"{page}"'} for page in PAGE_PICTURES]
    places += [{"view": f'"{view}"'} for view in ("clusters", "breakdown")]
    pictures = {load(folder, **place).answer_picture().json for place in places}
    assert len(pictures) == len(places)
    assert {view for views in PAGE_VIEWS.values() for view in views} == VIEWS.keys()


def test_a_saved_scene_is_a_lesson_on_the_same_settings(folder):
    settings = Settings(n=20, z=1.5, color="side", budgets=(("west", 1),), view="beat", discs=True)
    name, make = lesson_download(Scene(replace(settings, present=True)), "Start")
    (folder / name).write_text(make())
    [lesson] = load_lessons(folder / name).values()
    assert (lesson.settings, lesson.page) == (settings, "start")


def test_a_saved_lesson_brings_the_users_data_along(folder):
    dataset = replace(read(folder / "points.csv"), title='a "b" \\ {c}\x7f\né')
    settings = Settings(data="drawn", k=2, m=1, z=1.0, view="clusters")
    _, make = lesson_download(Scene(settings, OwnData(dataset, "key", "key")), "Results")
    ZipFile(io.BytesIO(make())).extractall(folder)
    [lesson] = load_lessons(folder / "kmo-lesson.toml").values()
    assert (lesson.title, lesson.page) == (dataset.title, "results")
    assert lesson.settings == replace(settings, data="upload")
    assert np.array_equal(lesson.scene().dataset.space.X, dataset.space.X)
    assert lesson.revealed_text().endswith(" cost 2.")


@pytest.mark.parametrize("page", ["teaching.md", "guides/teach-a-class.md"])
def test_the_manuals_lessons_work(page, folder):
    text = (HOME / "docs" / page).read_text(encoding="utf-8")
    [example] = re.findall(r"(?s)```toml\n(.*?)```", text)
    for content in re.findall(r"(?s)```csv\n(.*?)```", text):
        (folder / "villages.csv").write_text(content)
    (folder / "own.toml").write_text(example, encoding="utf-8")
    for lesson in load_lessons(folder / "own.toml").values():
        assert lesson.revealed_text() in " ".join(text.replace("\n> ", " ").split())


def test_the_manual_names_every_computed_value():
    text = (HOME / "docs" / "teaching.md").read_text(encoding="utf-8")
    assert set(re.findall(r"`{(\w+)}`", text)) == FACTS.keys()
