"""A lesson file of version 1, with every key and computed value. Its answers are worked by hand."""

from pathlib import Path

from kmo_core.teaching.lessons import load_lessons

FILE = Path(__file__).parent / "saved" / "lessons_v1" / "lessons.toml"


def test_a_lesson_on_a_data_file():
    wells = load_lessons(FILE)["wells"]
    assert (wells.title, wells.page, wells.choices[wells.answer]) == ("Two wells", "start", "No")
    assert wells.setup_text() == "7 villages, 2 wells for k-median (z = 1), and 1 person left out."
    assert wells.question_text() == "Does {Gorse} get a well?"
    # Wells in the west and the east cost 4, and 49 more with Gorse. Plain clustering does better,
    # at 52, with one of them and a well at Gorse. Its farthest person then walks 11.
    assert wells.revealed_text() == "Costs 4 and 41.00 save 90.2%. Bound 4.0, gap 0%."


def test_a_lesson_on_a_scene_file():
    line = load_lessons(FILE)["line"]
    assert (line.page, line.settings.view, line.settings.color) == ("results", "clusters", "team")
    assert line.revealed_text().startswith("2, which is optimal")


def test_a_lesson_on_a_copied_address():
    lessons = load_lessons(FILE)
    assert list(lessons) == ["wells", "line", "address"]
    address = lessons["address"]
    assert address.page == "enumeration"
    assert address.setup_text() == "2 outliers, at least 5 points per cluster, s = 200."
    # No ring is sampled, so the subsets are the empty one and each point alone.
    assert address.revealed_text() == "12 points, 13 subsets, 13 tried, error 0%."
