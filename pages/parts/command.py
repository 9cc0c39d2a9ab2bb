"""The command that gives the answer on the Results page, for data that is a file."""

import streamlit as st

from kmo_core import Solution
from kmo_core.data.samples import SAMPLES
from kmo_core.scenes.command import sample_command, solve_command
from kmo_core.scenes.scene import Scene
from kmo_core.scenes.script import why_solve_differs
from kmo_core.scenes.settings import DEFAULTS
from pages.frame import widgets
from pages.parts import upload


def command_for(scene: Scene) -> str:
    """The command, or "" if the data is generated or edited, or its file is no longer known."""
    if scene.settings.method == "paper" and scene.settings.tau != DEFAULTS.tau:
        return ""  # the command has no flag for τ
    if scene.settings.data in SAMPLES:
        return sample_command(scene)
    file = upload.current()
    if scene.settings.data != "upload" or not file or file.error or not file.outline.format:
        return ""
    extra = {name: source.name for name in ("nodes", "sites") if (source := getattr(file, name))}
    return solve_command(scene, file.source.name, file.chosen | extra)


def show_command(scene: Scene, answer: Solution) -> None:
    if not (command := command_for(scene)):
        widgets.say("To repeat this outside the app, use Share and save → Python script.", "note")
        return
    widgets.say("The same from the command line:", "note")
    st.code(command, language=None, wrap_lines=True)
    if reason := why_solve_differs(answer):
        widgets.say(f"The command's answer can differ. {reason}", "note")
