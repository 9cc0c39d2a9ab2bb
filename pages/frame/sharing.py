"""The sidebar's "Share and save" section. A file is made only when its button is pressed."""

from functools import partial

import streamlit as st

from kmo_core.coresets.samplers import merged
from kmo_core.csv_files import coreset_csv, labels_csv
from kmo_core.publishing.scene_page import scene_page
from kmo_core.scenes.files import MAX_NUMBERS, count_numbers, write_scene
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.script import python_script
from kmo_core.teaching.starter import lesson_download
from pages.frame import widgets
from pages.frame.file_store import FileMaker
from pages.frame.state import Session
from pages.frame.tab import MAX_STORED_CHARACTERS


def share(session: Session) -> None:
    fold = st.expander("Share and save", key="share", on_change="rerun")
    if not fold.open:
        return
    scene, page = session.scene, session.page.lower()
    with fold:
        if scene.own:
            megabytes = MAX_STORED_CHARACTERS / 1e6
            widgets.say(
                f"A link cannot hold your own data. This tab keeps up to {megabytes:g} MB of it "
                "until it is closed; save the scene to keep it longer.",
                "note",
            )
        else:
            widgets.say("Copy the browser's address to share this page with its settings.", "note")
        if not scene.settings.present:
            presenter_switch(session)
        files: dict[str, tuple[str, FileMaker]] = {}
        if count_numbers(scene.dataset.space) <= MAX_NUMBERS:
            files["Scene (.json)"] = "kmo-scene.json", lambda: _scene_file(scene, page)
            files["Lesson to start from"] = lesson_download(scene, page)
            files["Python script (.py)"] = "kmo_result.py", lambda: _script(scene)
        else:
            widgets.say(f"A scene file holds at most {MAX_NUMBERS:,} numbers.", "note")
        files["Labels (.csv)"] = "kmo-labels.csv", lambda: labels_csv(scene.dataset, scene.proven())
        files["Coreset (.csv)"] = "kmo-coreset.csv", lambda: _coreset(scene)
        widgets.download_buttons(files)
        widgets.say(
            "A web page shows this scene and its animations without kmo. It holds the data, with "
            "its names and values, so anyone who gets the page can read them.",
            "note",
        )
        export = partial(scene_page, scene, first_tab=page)
        widgets.download_buttons({"Web page (.html)": ("kmo-scene.html", export)})


def presenter_switch(session: Session) -> None:
    is_on = session.settings.present
    st.button(
        "Leave" if is_on else "Presenter view",
        key="leave_presenter" if is_on else None,
        icon=":material/close:" if is_on else ":material/tv:",
        type="tertiary",
        on_click=session.change,
        kwargs={"present": not is_on},
    )


def _coreset(scene: Scene) -> str:
    return coreset_csv(scene.dataset, *merged(scene.coreset()))


def _scene_file(scene: Scene, page: str) -> str:
    return write_scene(scene.dataset, scene.settings.link() | {"page": page})


def _script(scene: Scene) -> str:
    return python_script(scene.problem, scene.proven(), **scene.solve_options)
