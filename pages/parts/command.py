def show_command(scene: object, solution: object) -> None:
    pass
